"""The HTML reports and the lecture browser."""
