"""From values to tables, JSON, spreadsheets, figures and the explorer page."""
