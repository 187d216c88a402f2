package textfile

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// Text is a file's contents as valid UTF-8, without a byte-order mark. Line ends are left as they are.
type Text struct {
	io.Reader
	io.Closer
	check *checker
}

// Warning tells, once the text has been read, of a guess at its encoding. It is empty if there was none.
func (t *Text) Warning() string { return t.check.warning }

// byteOrderMarks has UTF-32 first, whose little-endian mark begins with that of UTF-16.
var byteOrderMarks = []struct {
	mark, name string
	encoding   encoding.Encoding
}{
	{"\xff\xfe\x00\x00", "UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", "UTF-32", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", "UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"\xfe\xff", "UTF-16", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
	{"\xef\xbb\xbf", "UTF-8", unicode.UTF8},
}

// Text decodes the bytes. A byte-order mark overrules the named encoding; without either, the
// text is UTF-16 if it looks so, and else UTF-8 with Windows-1252 for bytes that are not.
func (b *Bytes) Text(name string) (*Text, error) {
	chosen, err := lookUp(name)
	if err != nil {
		return nil, err
	}
	head, err := b.Head(512)
	if err != nil {
		return nil, err
	}
	check := &checker{file: b.name, encoding: name}
	if chosen == nil {
		chosen = unmarkedUTF16(head)
	}
	for _, bom := range byteOrderMarks {
		if bytes.HasPrefix(head, []byte(bom.mark)) {
			_, _ = b.Discard(len(bom.mark)) // they are in the buffer
			chosen, check.encoding = bom.encoding, bom.name
			break
		}
	}
	var source io.Reader = b.Reader
	if chosen != nil && chosen != unicode.UTF8 {
		source, check.decoded = chosen.NewDecoder().Reader(source), name != "" && check.encoding == name
	}
	return &Text{Reader: transform.NewReader(source, check), Closer: b, check: check}, nil
}

var aliases = map[string]string{
	"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "cp874": "windows-874",
	"latin-1": "latin1", "utf16": "utf-16", "utf-8-sig": "utf-8", "macroman": "macintosh", "mac-roman": "macintosh",
}

func lookUp(name string) (encoding.Encoding, error) {
	if name == "" {
		return nil, nil
	}
	label := strings.ToLower(name)
	if alias, ok := aliases[label]; ok {
		label = alias
	}
	if found, err := htmlindex.Get(label); err == nil && found != encoding.Replacement {
		return found, nil
	}
	if found, err := ianaindex.IANA.Encoding(label); err == nil && found != nil {
		return found, nil
	}
	return nil, fault.Inputf("--encoding %q is unknown; use a name such as utf-8, utf-16le, windows-1251, shift_jis or gb18030", name)
}

// unmarkedUTF16 goes by the zero that is every other byte of Latin letters, digits and separators.
func unmarkedUTF16(head []byte) encoding.Encoding {
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch many := max(len(head)/6, 1); {
	case zeros[1] > many && zeros[0]*8 < zeros[1]:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case zeros[0] > many && zeros[1]*8 < zeros[0]:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// checker passes valid UTF-8 on, and repairs or refuses the rest.
type checker struct {
	transform.NopResetter
	file     string
	encoding string // empty if nothing has said which
	decoded  bool   // a decoder for the user's encoding has put U+FFFD for what it could not read
	warning  string

	lineFeeds, returns int
	// run counts the latest characters in a row that are not ASCII; stray says that one was invalid.
	run   int
	stray bool
}

// longestWesternRun is the most accented letters in a row that Western languages have. Other
// scripts' code pages give longer runs.
const longestWesternRun = 3

func (c *checker) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	whole := src[:min(len(src), len(dst))]
	if !c.stray && utf8.Valid(whole) && (!c.decoded || !bytes.Contains(whole, []byte("\uFFFD"))) {
		c.countLines(whole)
		c.run = 0
		if len(whole) < len(src) {
			err = transform.ErrShortDst
		}
		return copy(dst, whole), len(whole), err
	}
	defer func() { c.countLines(src[:nSrc]) }()
	for nSrc < len(src) {
		if !atEOF && !utf8.FullRune(src[nSrc:]) {
			return nDst, nSrc, transform.ErrShortSrc
		}
		if len(dst)-nDst < utf8.UTFMax {
			return nDst, nSrc, transform.ErrShortDst
		}
		r, size, err := c.next(src, nSrc)
		if err != nil {
			return nDst, nSrc, err
		}
		nDst, nSrc = nDst+utf8.EncodeRune(dst[nDst:], r), nSrc+size
	}
	return nDst, nSrc, nil
}

func (c *checker) next(src []byte, at int) (rune, int, error) {
	r, size := utf8.DecodeRune(src[at:])
	if r < utf8.RuneSelf {
		c.run, c.stray = 0, false
		return r, size, nil
	}
	c.run++
	invalid := r == utf8.RuneError && (size == 1 || c.decoded)
	if invalid && c.encoding != "" {
		return 0, 0, fault.Inputf("%s is not valid %s; name the file's encoding with --encoding, or save it again as UTF-8", c.place(src[:at]), c.encoding)
	}
	if invalid {
		r, c.stray = charmap.Windows1252.DecodeByte(src[at]), true
	}
	if c.stray && (c.run > longestWesternRun || r == utf8.RuneError) {
		return 0, 0, fault.Inputf("%s is neither UTF-8 nor Western European text; name its encoding, "+
			"as in --encoding windows-1251, shift_jis, gb18030 or euc-kr", c.place(src[:at]))
	}
	if invalid && c.warning == "" {
		c.warning = fmt.Sprintf("%s is not UTF-8, and was read as Windows-1252, which gives %q there; "+
			"if that is wrong, name the encoding with --encoding",
			c.place(src[:at]), string(r))
	}
	return r, size, nil
}

func (c *checker) countLines(text []byte) {
	c.lineFeeds += bytes.Count(text, []byte("\n"))
	if c.lineFeeds == 0 {
		c.returns += bytes.Count(text, []byte("\r"))
	}
}

func (c *checker) place(before []byte) string {
	counted := *c
	counted.countLines(before)
	if counted.lineFeeds == 0 {
		counted.lineFeeds = counted.returns
	}
	return fmt.Sprintf("%s line %d", c.file, counted.lineFeeds+1)
}
