"""Reading what people type: text, tables and numbers in any dialect, and saying what is wrong with them."""
