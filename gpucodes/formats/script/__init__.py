"""Reading the codes of a script by following its statements on data. Nothing is run. See docs/formats.md."""
