"""`report.html`: one file that opens offline. `markup`, `charts` and `page` are the parts of any report."""
