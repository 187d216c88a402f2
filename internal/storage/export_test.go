package storage

// TakeLease lets tests choose a short term.
var TakeLease = takeLease
