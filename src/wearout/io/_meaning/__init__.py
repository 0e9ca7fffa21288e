"""From a `Table` to data: what each column means, by its heading and by its content."""
