package textfile

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/internal/store/storage"
)

var (
	// manifestName may also be a ship's, so the contents decide.
	manifestName = regexp.MustCompile(`(?i)manifest(\.json|\.csv|\.txt)?$`)
	objectURL    = regexp.MustCompile(`^(s3[an]?|gs|hdfs|file|abfss?)://[^,\t]+$`)
	// unloadedPart is what Redshift puts after the prefix, below the folders of any partitions.
	unloadedPart = regexp.MustCompile(`^([^/]+=[^/]*/)*\d{3,}(_part_\d+)?(\.[^/]*)?$`)
)

// manifest is the URLs of the files that an export wrote.
type manifest []string

// parse reads the JSON of Redshift, or the lines of Athena.
func (m *manifest) parse(r io.Reader) bool {
	text := bufio.NewReader(r)
	if first, _ := text.Peek(1); string(first) == "{" {
		var unload struct{ Entries []struct{ URL string } }
		if json.NewDecoder(text).Decode(&unload) != nil {
			return false
		}
		for _, entry := range unload.Entries {
			*m = append(*m, entry.URL)
		}
		return len(*m) > 0 && !slices.Contains(*m, "")
	}
	lines := bufio.NewScanner(text)
	for lines.Scan() {
		if !objectURL.MatchString(lines.Text()) {
			return false
		}
		*m = append(*m, lines.Text())
	}
	return len(*m) > 0 && lines.Err() == nil
}

// applyManifests leaves out each manifest, and holds the files against it.
func (l *lister) applyManifests(ctx context.Context) error {
	var found []string
	for _, file := range slices.Clone(l.Files) {
		if len(l.Files) == 1 || !named(manifestName)(file) {
			continue
		}
		var m manifest
		understood, err := parseFile(ctx, file, m.parse)
		if err != nil {
			return err
		}
		if understood {
			found = append(found, l.leaveOut(func(other string) bool { return other == file })...)
			l.holdAgainst(m, file)
		}
	}
	tell(&l.Notes, "left out as a list of the other files: %s", found)
	return nil
}

// holdAgainst finds the parts that are missing, and those that an earlier and larger unload to the
// same prefix left. The folder may be a copy, so only the end of a URL is compared.
func (l *lister) holdAgainst(m manifest, file string) {
	listed := map[string]bool{}
	missing := 0
	for _, url := range m {
		found := false
		for rest, more := url, true; more && !found; _, rest, more = strings.Cut(rest, "/") {
			local := storage.Join(folderOf(file), rest)
			if _, found = slices.BinarySearch(l.Files, local); found {
				listed[local] = true
			}
		}
		if !found {
			missing++
		}
	}
	if missing > 0 {
		l.Warnings = append(l.Warnings, fmt.Sprintf(
			"%d of the %d files that %s lists are not found, so rows may be missing", missing, len(m), file))
	}
	prefix, isUnload := strings.CutSuffix(file, "manifest")
	if !isUnload || len(listed) == 0 {
		return
	}
	tell(&l.Warnings, "left out because the manifest beside them does not list them: %s; remove it if it is out of date",
		l.leaveOut(func(other string) bool {
			rest, ok := strings.CutPrefix(other, prefix)
			return ok && unloadedPart.MatchString(rest) && !listed[other]
		}))
}
