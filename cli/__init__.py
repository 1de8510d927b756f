"""The `admm-p2p` command: it parses, prints and draws progress."""
