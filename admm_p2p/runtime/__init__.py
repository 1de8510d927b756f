"""Workers in threads or on Ray, and compilation. Nothing here knows of energy."""
