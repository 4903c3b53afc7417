"""Fetches the operator's public files. Only `client` imports the HTTP library, and only `wesm download` loads it."""
