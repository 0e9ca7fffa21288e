"""The values of a saved file, for each model to write and read its own."""
