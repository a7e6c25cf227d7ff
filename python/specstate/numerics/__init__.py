"""What all the algorithms share: compiling, threads, seeds and progress."""
