"""One module for each part of a report: a function from a `Subject` to its blocks. `contents` puts them in order."""
