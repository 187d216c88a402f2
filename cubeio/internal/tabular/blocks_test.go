package tabular

import (
	"context"
	"fmt"
	"os"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/store/parquetrows"
)

// outcome is all that comes of reading a text: the rows as another library reads them back, and the messages.
func outcome(ctx context.Context, folder, text string) string {
	read, err := Read(ctx, "-", folder, Options{Stdin: strings.NewReader(text)}, nil)
	if err != nil || read.Path == "" {
		return fmt.Sprint(err)
	}
	defer func() { _ = os.Remove(read.Path) }()
	var all strings.Builder
	fmt.Fprintln(&all, read.Columns, read.Notes, read.Warnings, read.Remarks)
	err = parquetrows.Read(ctx, read.Path, func(b *parquetrows.Batch) error {
		row := make([]cube.Value, len(read.Columns))
		for r := range b.Column("c0") {
			for c := range row {
				row[c] = b.Column(fmt.Sprint("c", c))[r]
			}
			fmt.Fprintln(&all, row)
		}
		return nil
	})
	if err != nil {
		panic(err)
	}
	return all.String()
}

func withSizes(window, block int, do func()) {
	defer func(window, block int) { windowSize, blockSize = window, block }(windowSize, blockSize)
	windowSize, blockSize = window, block
	do()
}

// padded has enough plain rows before the odd ones for these to be met by the cores that read ahead.
func padded(header, plain string, odd []string) string {
	return header + strings.Repeat(plain, sampleRows+60) + strings.Join(odd, "") + strings.Repeat(plain, 3)
}

func checkCuts(ctx context.Context, t interface{ Fatalf(string, ...any) }, folder, text string, block int) {
	var whole, cut string
	const window = 4096 // holds the first rows, which the sniffer sees
	withSizes(len(text)+window, len(text)+window, func() { whole = outcome(ctx, folder, text) })
	withSizes(window, block, func() { cut = outcome(ctx, folder, text) })
	if whole != cut {
		t.Fatalf("whole: %.2000q\ncut: %.2000q", whole, cut)
	}
}

const plainLine, plainObject = "kkkkkkkk,1,2024-01-31\n", `{"a":"kkkkkkkk","n":1}` + "\n"

func TestCutsChangeNothing(t *testing.T) {
	lines := []string{
		plainLine, "y,2.5,2024-02-01\r\n", "\"two\nlines\",3,\n", "5\" nail,4,\n", " z , NA ,\n", "\n", ",,\n", "a,n,day\n", "short,1\n", "note\n", "alone,,\n",
		"Total,260,\n", "x,1,,\n", "x,1,2024-01-31,more\n", "item,kg\n", "a,kg,when\n", "# title\n", "Ko\u0308ln,7,\n", "w,lots,\n", "\"open,1,\n", "```,,\n",
	}
	objects := []string{plainObject, `{"n":2.5,"a":" y "},` + "\r\n", "{\"a\":\n{\"b\":1}}\n", `{"late":true}`, `{"A":"x"}` + "\n", "\n", "{\"n\":NaN}\n", "{\"a\"\n"}
	ctx, folder := t.Context(), t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		text := padded("a,n,day\n", plainLine, rapid.SliceOfN(rapid.SampledFrom(lines), 0, 12).Draw(t, "lines"))
		if rapid.IntRange(0, 3).Draw(t, "format") == 0 {
			text = padded("", plainObject, rapid.SliceOfN(rapid.SampledFrom(objects), 0, 12).Draw(t, "objects"))
		}
		checkCuts(ctx, t, folder, text, rapid.IntRange(40, 400).Draw(t, "block"))
	})
}

// FuzzCuts checks that reading ahead on other cores changes no row and no message.
func FuzzCuts(f *testing.F) {
	f.Add("\"x\ny\",2,\n\nTotal,262,\nnote,,\n", uint8(7), false)
	f.Add("{\"a\":{\"b\":1}},\r\n{\"N\":[1]}", uint8(1), true)
	f.Fuzz(func(t *testing.T, odd string, size uint8, isJSON bool) {
		text := padded("a,n,day\n", plainLine, []string{strings.ToValidUTF8(odd, "")})
		if isJSON {
			text = padded("", plainObject, []string{strings.ToValidUTF8(odd, "")})
		}
		checkCuts(t.Context(), t, t.TempDir(), text, 100+int(size))
	})
}

func TestManyValuesInABlock(t *testing.T) {
	var text, want strings.Builder
	text.WriteString("id,pair,half\n")
	for i := range 140_000 { // codes of three bytes, values that never repeat, and NULLs between
		half := []string{"", fmt.Sprint(i % 300)}[i%2]
		fmt.Fprintf(&text, "row-number-%d,p%d,%s\n", i, i/2, half)
		fmt.Fprintf(&want, "[row-number-%d p%d %s]\n", i, i/2, []string{"NULL", half}[i%2])
	}
	if got := outcome(t.Context(), t.TempDir(), text.String()); !strings.HasSuffix(got, want.String()) {
		t.Errorf("got %.500s", got)
	}
}

func TestTotalsOfALargeTable(t *testing.T) {
	defer func(a, b int) { cellsSearched, cellsSearchedIfLabelled = a, b }(cellsSearched, cellsSearchedIfLabelled)
	cellsSearched, cellsSearchedIfLabelled = 10, 10
	north, south := strings.Repeat("N,a,2\nN,b,3\n", 200), strings.Repeat("S,a,1\nS,b,6\n", 100)
	withSizes(1024, 256, func() {
		for text, warning := range map[string]string{
			north + "N Total,,1000\n" + south + "S Total,,700\nTotal,,1700\n": "line 402 is the total of other rows, and is left out, like lines 603, 604",
			",,1700\n" + north + south:                                        "line 2 is the total",
		} {
			got := outcome(t.Context(), t.TempDir(), "region,item,n\n"+text)
			if !strings.Contains(got, warning) || strings.Count(got, "\n") != 601 {
				t.Errorf("got %.500s", got)
			}
		}
	})
}
