"""The pages and tables that gather all studies."""
