"""Tables in text, Parquet, workbooks and data frames. These modules load PyArrow."""
