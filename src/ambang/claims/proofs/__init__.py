"""Positivity, boundedness and global stability. Each proof holds over the interior of the parameters' ranges."""
