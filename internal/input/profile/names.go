package profile

import (
	"regexp"
	"slices"
	"strings"
)

// Whole numbers may be codes or quantities, and often only a column's name tells which.
var (
	idWords = strings.Fields("id uuid guid key no nr number")

	codeWords = append(strings.Fields("code zip zipcode postcode year quarter month week weekday day hour type class category "+
		"group level tier status version region store shop branch dept department segment channel sku"), idWords...)

	quantityWords = strings.Fields("n num count cnt total sum amount qty quantity units price cost revenue sales profit spend value " +
		"clicks impressions views visits orders age income salary distance duration delay latency size weight height length " +
		"score ms seconds minutes hours days bytes")

	wordPattern = regexp.MustCompile(`[A-Z]+[a-z]*|[a-z]+`)
)

func words(name string) []string {
	found := wordPattern.FindAllString(name, -1)
	for i := range found {
		found[i] = strings.ToLower(found[i])
	}
	return found
}

// endsIn goes by the last word: store_sales is a quantity, and sales_region a code.
func endsIn(name string, among []string) bool {
	parts := words(name)
	return len(parts) > 0 && slices.Contains(among, parts[len(parts)-1])
}

func namedLikeID(name string) bool { return endsIn(name, idWords) }

func namedLikeCode(name string) bool {
	return endsIn(name, codeWords) && !slices.Contains(words(name), "per")
}

func namedLikeQuantity(name string) bool {
	return !namedLikeCode(name) && slices.ContainsFunc(words(name), func(word string) bool { return slices.Contains(quantityWords, word) })
}
