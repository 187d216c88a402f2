package holidays

import (
	"slices"
	"time"

	"github.com/rickar/cal/v2"
	"github.com/rickar/cal/v2/au"
	"github.com/rickar/cal/v2/br"
	"github.com/rickar/cal/v2/cz"
	"github.com/rickar/cal/v2/hr"
	"github.com/rickar/cal/v2/hu"
	"github.com/rickar/cal/v2/lt"
	"github.com/rickar/cal/v2/mw"
	"github.com/rickar/cal/v2/mx"
	"github.com/rickar/cal/v2/nz"
	"github.com/rickar/cal/v2/pt"
	"github.com/rickar/cal/v2/rs"
	"github.com/rickar/cal/v2/si"
	"github.com/rickar/cal/v2/sk"
)

// correction is how a country's holidays differ from the library's rules.
type correction struct {
	// amended has new years or observed days for some of those rules.
	amended amendments
	added   []*cal.Holiday
	// once has what was decided for a single year, as in Calendar.listed.
	once map[string]string
}

type amendments map[*cal.Holiday]*cal.Holiday

func (c correction) apply(rules []*cal.Holiday) Calendar {
	rules = slices.Concat(rules, c.added)
	for i, rule := range rules {
		rules[i] = rule.Clone(c.amended[rule])
	}
	return Calendar{rules: rules, listed: c.once}
}

var (
	notMoved        = &cal.Holiday{Observed: []cal.AltDay{}}
	sundayToMonday  = &cal.Holiday{Observed: []cal.AltDay{{Day: time.Sunday, Offset: 1}}}
	sundayToTuesday = &cal.Holiday{Observed: []cal.AltDay{{Day: time.Sunday, Offset: 2}}}
	twoDaysLater    = &cal.Holiday{Observed: []cal.AltDay{
		{Day: time.Saturday, Offset: 2},
		{Day: time.Sunday, Offset: 2},
	}}
	// Portugal did without four holidays for three years.
	suspended = &cal.Holiday{Except: []int{2013, 2014, 2015}}
)

// corrections make the weekdays from 2015 on agree with the peer in testdata.
var corrections = map[string]correction{
	"AU-ACT": {once: map[string]string{
		"2015-04-27": "",
		"2015-09-28": "Family & Community Day",
		"2016-09-26": "Family & Community Day",
		"2017-09-25": "Family & Community Day",
	}},
	"AU-NSW": {once: map[string]string{"2026-04-27": au.AnzacDay.Name, "2027-04-26": au.AnzacDay.Name}},
	"AU-QLD": {once: map[string]string{"2015-05-04": "", "2015-06-08": "Queen's Birthday", "2015-10-05": "Labour Day"}},
	"AU-SA": {
		amended: amendments{au.AnzacDayNtQldSa: {EndYear: 2023}},
		added:   []*cal.Holiday{au.AnzacDay.Clone(&cal.Holiday{StartYear: 2024})},
	},
	"BG": {once: map[string]string{
		// A holiday on a weekend has given a day off only since 2017.
		"2015-05-25": "", "2015-09-07": "", "2015-12-28": "", "2016-05-03": "", "2016-12-27": "", "2016-12-28": "",
		"2025-12-31": "Неприсъствен ден",
		"2026-01-02": "Неприсъствен ден",
	}},
	"BR": {amended: amendments{br.ConscienciaNegra: {StartYear: 2024}}},
	"CZ": {amended: amendments{cz.GoodFriday: {StartYear: 2016}}},
	"DE": {once: map[string]string{"2017-10-31": "Reformationstag"}},
	"GB": {once: map[string]string{"2022-09-19": "State Funeral of Queen Elizabeth II"}},
	"GR": {once: map[string]string{ // May Day is moved out of Easter and off a Sunday.
		"2021-05-04": "Εργατική Πρωτομαγιά",
		"2022-05-02": "Εργατική Πρωτομαγιά",
		"2024-05-01": "",
		"2024-05-07": "Εργατική Πρωτομαγιά",
		"2027-05-04": "Εργατική Πρωτομαγιά",
	}},
	"HR": {
		amended: amendments{
			hr.DanDrzavnosti:                     {StartYear: 2020},
			hr.DanSjecanjaNaZrtveDomovinskogRata: {StartYear: 2020},
		},
		added: []*cal.Holiday{
			{Name: "Dan državnosti", Month: time.June, Day: 25, EndYear: 2019, Func: cal.CalcDayOfMonth},
			{Name: "Dan neovisnosti", Month: time.October, Day: 8, EndYear: 2019, Func: cal.CalcDayOfMonth},
		},
	},
	"HU": {
		amended: amendments{hu.Nagypentek: {StartYear: 2017}},
		added: []*cal.Holiday{
			{Name: "Szenteste", Month: time.December, Day: 24, StartYear: 2026, Func: cal.CalcDayOfMonth},
		},
	},
	"LT": {amended: amendments{lt.AllSoulsDay: {StartYear: 2020}}},
	"LU": {added: []*cal.Holiday{
		{Name: "Europadag", Month: time.May, Day: 9, StartYear: 2019, Func: cal.CalcDayOfMonth},
	}},
	"LV": {once: map[string]string{
		"2018-07-09": "Song and Dance Festival",
		"2018-09-24": "Visit of Pope Francis",
		"2023-05-29": "Ice hockey bronze medal",
		"2023-07-10": "Song and Dance Festival",
	}},
	"MW": {
		amended: amendments{mw.ChristmasDay: twoDaysLater, mw.BoxingDay: twoDaysLater},
		once:    map[string]string{"2025-09-16": "General election"},
	},
	"MX": {
		amended: amendments{
			mx.NewYear:         notMoved,
			mx.LabourDay:       notMoved,
			mx.IndependenceDay: notMoved,
			mx.ChristmasDay:    notMoved,
			mx.ConstitutionDay: {EndYear: 2005},
			mx.BenitoJuarezDay: {EndYear: 2006},
		},
		added: []*cal.Holiday{
			nthMonday(mx.ConstitutionDay.Name, 1, time.February, 2006),
			nthMonday(mx.BenitoJuarezDay.Name, 3, time.March, 2007),
			{Name: "Inauguration Day", Month: time.December, Day: 1, EndYear: 2018, Func: inMexicanElectionYears},
			{Name: "Inauguration Day", Month: time.October, Day: 1, StartYear: 2024, Func: inMexicanElectionYears},
		},
	},
	"NZ": {
		added: []*cal.Holiday{nz.Matariki.Clone(&cal.Holiday{StartYear: 2022, EndYear: 2052})},
		once:  map[string]string{"2022-09-26": "Queen Elizabeth II Memorial Day"},
	},
	"PL": {once: map[string]string{"2018-11-12": "Centenary of independence"}},
	"PT": {amended: amendments{
		pt.CorpoDeDeus:                suspended,
		pt.ImplantacaoDaRepublica:     suspended,
		pt.TodosOsSantos:              suspended,
		pt.RestauracaoDaIndependencia: suspended,
	}},
	"RS": {
		amended: amendments{
			rs.NovaGodina:           sundayToTuesday,
			rs.DrugiDanNoveGodine:   sundayToMonday,
			rs.DanDrzavnosti:        sundayToTuesday,
			rs.DrugiDanDrzavnosti:   sundayToMonday,
			rs.PraznikRada:          sundayToTuesday,
			rs.DrugiDanPraznikaRada: sundayToMonday,
			rs.DanPrimirja:          sundayToMonday,
		},
		// In these years, the Monday is Easter Monday.
		once: map[string]string{"2021-05-04": rs.DrugiDanPraznikaRada.Name, "2027-05-04": rs.DrugiDanPraznikaRada.Name},
	},
	"SI": {
		amended: amendments{si.NovoLeto2: {Except: []int{2013, 2014, 2015, 2016}}},
		once:    map[string]string{"2023-08-14": "dan solidarnosti"},
	},
	"SK": {
		amended: amendments{
			sk.Constitution:  {EndYear: 2023},
			sk.Freedom:       {EndYear: 2024},
			sk.Liberation:    {Except: []int{2026}},
			sk.LadyOfSorrows: {Except: []int{2026}},
		},
		once: map[string]string{"2018-10-30": "Centenary of the Martin Declaration"},
	},
	"ZA": {once: map[string]string{
		"2016-08-03": "Local elections",
		"2019-05-08": "General election",
		"2021-11-01": "Local elections",
		"2023-12-15": "Rugby World Cup holiday",
		"2024-05-29": "General election",
		"2026-11-04": "Local elections",
	}},
}

func nthMonday(name string, n int, month time.Month, since int) *cal.Holiday {
	return &cal.Holiday{
		Name: name, Month: month, Weekday: time.Monday, Offset: n, StartYear: since, Func: cal.CalcWeekdayOffset,
	}
}

func inMexicanElectionYears(h *cal.Holiday, year int) time.Time {
	const term, anElection = 6, 2024
	if (year-anElection)%term != 0 {
		return time.Time{}
	}
	return cal.CalcDayOfMonth(h, year)
}
