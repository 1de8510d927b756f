"""Result folders: their tables, and how they are written and read back."""
