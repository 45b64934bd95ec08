"""One self-contained page that steps back and forth through states that Python computed."""
