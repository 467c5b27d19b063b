"""Any table as people save it: from bytes to columns of numbers with their units."""
