"""What the words in a spreadsheet mean. The words themselves are tables, to be added to."""
