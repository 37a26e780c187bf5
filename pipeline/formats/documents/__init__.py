"""Documents, slides and spreadsheets."""
