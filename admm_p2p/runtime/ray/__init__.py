"""Starting or joining Ray, and placing actors on it. Importing this does not import Ray."""
