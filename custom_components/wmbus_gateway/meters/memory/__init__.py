"""What is known of a meter, and the file in which that outlasts a restart."""
