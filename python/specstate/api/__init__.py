"""What a user calls: a file for each public function, and for each kind of result."""
