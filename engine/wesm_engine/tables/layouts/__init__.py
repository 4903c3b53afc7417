"""Works out how a raw sheet is laid out, from the sheet and from case.toml, and turns it into a known table."""
