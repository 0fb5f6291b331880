"""How wrong a surface is at stations that it has not seen."""
