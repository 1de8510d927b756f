"""Shares out what the meters have shown, and bills each member by month."""
