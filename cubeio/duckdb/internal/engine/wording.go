//go:build cgo

package engine

import (
	"cmp"
	"regexp"
	"strings"
)

// wordings put DuckDB's commonest complaints in the words of one who wrote a formula, and not a query.
var wordings = []struct {
	pattern *regexp.Regexp
	wording string
}{
	{regexp.MustCompile(`(?s)^Could not convert string '(.*?)' to (DOUBLE|FLOAT|U?INT\d*|BIGINT|DECIMAL\S*)\b.*`), `"$1" is text, where a number is needed`},
	{regexp.MustCompile(`(?s)^Could not convert string "(.*?)" to DECIMAL.*`), `"$1" is text, where a number is needed`},
	{regexp.MustCompile(`(?s)^Could not convert string '(.*?)' to BOOL.*`), `"$1" is text, where a condition is needed; compare it with something, as in x = 'a'`},
	{regexp.MustCompile(`(?s)^(?:invalid (?:date|timestamp) field format|(?:date|timestamp) field value out of range): "(.*?)".*`),
		`"$1" is not a date or time of the form 2025-01-31 or 2025-01-31 14:05:00`},
	{regexp.MustCompile(`(?s)^Could not parse string "(.*?)" according to format specifier "(.*?)".*`), `"$1" does not have the format $2`},
	{regexp.MustCompile(`(?s)^Cannot (?:compare|mix) values of type (.+?) and (?:type )?(.+?)(?: in | - ).*`),
		`$1 cannot be compared or mixed with $2; write text and dates in single quotes, and numbers without`},
	{regexp.MustCompile(`(?s)^No function matches the given name and argument types '(.*?)\((.*?)\)'.*`), `$1 does not work on $2`},
	{regexp.MustCompile(`(?s)^Could not choose a best candidate function for the function call "(.*?)\((.*?)\)".*`), `$1 does not work on $2; say which type is meant, as in DATE '2025-01-31'`},
	{regexp.MustCompile(`(?s)^Unimplemented type for cast \((.*?) -> (.*?)\).*`), `$1 cannot be read as $2; write a date in single quotes, as in '2025-01-31'`},
	{regexp.MustCompile(`(?s)^\w+ Function with name (\S+) does not exist!\s*Did you mean (".*?").*`), `there is no function $1; did you mean $2?`},
	{regexp.MustCompile(`(?s)^Table with name (\S+) does not exist!.*`), `there is no table $1; write a file's path in single quotes, as in FROM 'sales.csv'`},
	{regexp.MustCompile(`(?s)^syntax error at or near "\)".*`), `the SQL ends too soon, or lacks something before a closing parenthesis`},
	{regexp.MustCompile(`(?s)^syntax error at or near (".*?")$`), `there is a syntax error at $1; put text in single quotes, and a name that has spaces or is a keyword in double quotes`},
	{regexp.MustCompile(`(?s)^WHERE clause cannot contain aggregates.*`), `a condition is about one row, and cannot hold an aggregate such as sum`},
	{regexp.MustCompile(`(?s)^aggregate function calls cannot be nested.*`), `one aggregate cannot stand inside another`},
}

var (
	errorClass   = regexp.MustCompile(`^[A-Z][\w ]* Error: `)
	sourceColumn = regexp.MustCompile(` when casting from source column .*`)
	typeName     = regexp.MustCompile(`\b(VARCHAR|STRING_LITERAL|INTEGER_LITERAL|BIGINT|HUGEINT|INTEGER|DOUBLE|DECIMAL\(\d+,\d+\)|BOOLEAN|TIMESTAMP WITH TIME ZONE|TIMESTAMP|DATE( ')?)`)
	typeWords    = map[string]string{
		"VARCHAR": "text", "STRING_LITERAL": "text", "BOOLEAN": "true or false", "DATE": "a date", "DATE '": "DATE '", "TIMESTAMP": "a time", "TIMESTAMP WITH TIME ZONE": "a time",
	}
)

// reword drops the class of an error, which names a part of DuckDB, and the names of generated columns.
func reword(message string) string {
	message = sourceColumn.ReplaceAllString(errorClass.ReplaceAllString(message, ""), "")
	for _, w := range wordings {
		if !w.pattern.MatchString(message) {
			continue
		}
		message = w.pattern.ReplaceAllString(message, w.wording)
		if strings.HasPrefix(w.wording, "$1") { // the parts are types, and not the user's text
			message = typeName.ReplaceAllStringFunc(message, func(name string) string { return cmp.Or(typeWords[name], "a number") })
		}
		break
	}
	return message
}
