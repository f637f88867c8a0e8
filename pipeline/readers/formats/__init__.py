"""One file for each input format. `recognition` tells from the content which one a file has."""
