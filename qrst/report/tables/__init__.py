"""The tables of a report, in one model that becomes HTML, LaTeX and CSV."""
