"""How results reach files, DataFrames and the terminal."""
