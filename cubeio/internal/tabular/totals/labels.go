package totals

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// class is how plainly a label says that its row is a total, from the weakest to the strongest.
type class uint8

const (
	ordinary class = iota
	blank          // nothing, or a dash
	worded         // Total revenue, but also Total Care
	broad          // All, World
	average        // the mean of other rows is no more data than their sum
	named          // North Total, where North is a value of the table
	plain          // Total, Subtotal, Total: Account
)

// The labels are those that spreadsheets, databases and statistical offices write.
var classes = func() map[string]class {
	all := map[string]class{}
	for c, labels := range map[class]string{
		plain: "total,totals,grand total,grand totals,grandtotal,subtotal,subtotals,sub-total,sub total,sum,summe,gesamt,gesamtergebnis," +
			"gesamtsumme,zwischensumme,insgesamt,ergebnis,totale,totale complessivo,totaal,eindtotaal,totalt,total général,sous-total," +
			"total general,total geral,σ,∑,summa,suma,razem,celkem,toplam,yhteensä,итого,итог,общий итог,всего,合计,总计,小计,汇总,合計,総計,小計,集計,합계,소계,총합계",
		broad:   "all,overall,world,worldwide,global,national,nationwide,statewide,combined,both,both sexes,everything,alle,tous,todos,ensemble",
		average: "average,avg,mean,durchschnitt,mittelwert,moyenne,promedio,平均",
		blank:   `,null,none,na,n/a,\n`,
	} {
		for label := range strings.SplitSeq(labels, ",") {
			all[label] = c
		}
	}
	return all
}()

// longestLabel bounds the text that is looked at, as a sentence is no label.
const longestLabel = 80

func isOrnament(r rune) bool {
	return unicode.IsSpace(r) || strings.ContainsRune("()[]<>*=_:.-–—", r)
}

// lookUp ignores case, and does not allocate for ASCII: it sees every distinct value of a table.
func lookUp(word string) class {
	var lower [24]byte
	if len(word) > len(lower) {
		return ordinary
	}
	for i := range len(word) {
		if lower[i] = word[i]; word[i] >= utf8.RuneSelf {
			return classes[strings.ToLower(word)]
		} else if word[i]-'A' < 26 {
			lower[i] |= 0x20
		}
	}
	return classes[string(lower[:len(word)])]
}

// classify also returns what stands beside the word for total, as North does in North Total.
func classify(label string) (c class, rest string) {
	if len(label) > longestLabel {
		return ordinary, ""
	}
	label = strings.TrimFunc(label, isOrnament)
	first := strings.IndexAny(label, " :")
	if c = lookUp(label); c != ordinary || first < 0 {
		return c, ""
	}
	last := strings.LastIndexByte(label, ' ')
	switch opening := lookUp(label[:first]); {
	case opening == plain && label[first] == ':':
		return plain, strings.TrimFunc(label[first:], isOrnament)
	case opening == plain:
		rest = strings.TrimFunc(label[first:], isOrnament)
		return worded, strings.TrimPrefix(strings.TrimPrefix(rest, "for "), "of ")
	case last > 0 && lookUp(strings.TrimFunc(label[last:], isOrnament)) == plain:
		return worded, strings.TrimFunc(label[:last], isOrnament)
	case opening == broad:
		return worded, ""
	}
	return ordinary, ""
}

// IsLabel reports whether a cell has a word that totals are labelled with.
func IsLabel(cell string) bool {
	if cell == "" || cell[len(cell)-1]-'0' < 10 && strings.IndexByte(cell, ' ') < 0 { // numbers and codes, at once
		return false
	}
	c, _ := classify(cell)
	return c > blank
}

// IsPlainLabel reports whether a cell says Total and can hardly mean anything else.
func IsPlainLabel(cell string) bool {
	c, _ := classify(cell)
	return c == plain
}

// SaysTotal reports whether a cell has the word total, alone or beside another.
func SaysTotal(cell string) bool {
	c, rest := classify(cell)
	return c == plain || rest != ""
}
