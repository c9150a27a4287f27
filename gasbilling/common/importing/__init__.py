"""Loading tables into the database: one engine, one command shell and one set of screens for every importer."""
