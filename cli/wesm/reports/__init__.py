"""The HTML reports and the workbooks."""
