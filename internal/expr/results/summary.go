package results

import "strings"

// bullet begins each finding of a summary.
const bullet = "\n- "

// Summary joins a headline and the findings that are not empty, a line each. A line end in a user's
// text is spelled out, so that it cannot pass for a finding.
func Summary(headline string, findings ...string) string {
	oneLine := strings.NewReplacer("\n", `\x0a`)
	summary := oneLine.Replace(headline)
	for _, finding := range findings {
		if finding != "" {
			summary += bullet + oneLine.Replace(finding)
		}
	}
	return summary
}

// SplitSummary is the inverse of [Summary]. Any other text is all headline.
func SplitSummary(summary string) (headline string, findings []string) {
	lines := strings.Split(summary, bullet)
	return lines[0], lines[1:]
}
