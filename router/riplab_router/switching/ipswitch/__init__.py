"""The thesis's software router and layer 3 switch (chapters IV and VI). Without I/O."""
