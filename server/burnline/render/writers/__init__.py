"""The model of a document, and the formats that it is written in."""
