"""The stages of the method, which direct the workers through the coordinator."""
