"""The table in a grid: its header, its blocks, and which columns or headings are times."""
