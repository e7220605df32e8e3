"""The sample sheet: `reading` turns its `entries` of text into checked `records`, an `injection` each."""
