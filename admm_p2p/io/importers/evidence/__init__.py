"""Reads a download by answering five questions from what the file shows, each with its reason.

Which cells are the series (`shape`, `channels`), start or end of the step (`edge`), which zone (`zone`),
which unit (`unit`), and which direction (`direction`). `source` asks them in turn.
"""
