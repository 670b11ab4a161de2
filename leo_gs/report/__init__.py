"""What a run leaves on disk: results, tables, figures and a report."""
