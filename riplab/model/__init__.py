"""The one description of a lab that everything else reads. It is inert, checked data."""
