"""Word links: the evidence for them, the link model, symmetrisation and eflomal. docs/links.md has the method."""
