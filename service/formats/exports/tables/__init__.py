"""The input and the result as tables, which the text export, the report and the spreadsheets lay out."""
