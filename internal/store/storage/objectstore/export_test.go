package objectstore

import "time"

func init() { leaseTerm = 6 * time.Second }

// TakeLease lets tests choose the term.
var TakeLease = takeLease
