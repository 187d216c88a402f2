package dbserver

import "regexp"

// passwords match a password, between what comes before and after it.
var passwords = []*regexp.Regexp{
	regexp.MustCompile(`(://[^\s:/\[]*:)\S*(@)`),
	// One with a space in it can be told from a port and more words. Nothing tells where it ends, so all is
	// hidden up to the last @ before the next URL.
	regexp.MustCompile(`(://[^\s:/\[]*:)\d*[^\d/?,@'"\s](?:[^\n:]|:+/?[^\n/:])*:*/?(@)`),
	regexp.MustCompile(`(?i)([?&;](?:ssl)?(?:password|pwd)=)[^\s&]*[^\s&'"]()`),
	// The drivers' own forms, which are no inputs, but which users try.
	regexp.MustCompile(`((?:host|port|dbname|user)=\S+ +password=)\S+()`),
	regexp.MustCompile(`(\w:)[^\s/]\S*(@(?:tcp|unix)\()`),
}

// Redact hides the passwords of any URLs in a message, which may repeat what a user wrote in the wrong place.
func Redact(message string) string {
	for _, password := range passwords {
		message = password.ReplaceAllString(message, "${1}PASSWORD${2}")
	}
	return message
}
