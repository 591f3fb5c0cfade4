"""The input and the result as tables, which the text, the report and the sheets each lay out in their own way."""
