"""One more field under the algorithms: unknown real numbers, which note every question that is asked of them."""
