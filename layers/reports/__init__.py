"""Reports: a print layout, its PDF, and a workbook."""
