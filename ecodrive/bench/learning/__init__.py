"""What learning saves on recordings that it has not seen."""
