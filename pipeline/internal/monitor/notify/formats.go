package notify

import (
	"bytes"
	"encoding/json"
	"strings"
	"time"

	"github.com/hocabeam/hocabeam/internal/base/figure"
)

// service is what a format's receiver takes.
type service struct {
	// payload lays out a title, paragraphs and a footer. It is nil for the message as it is.
	payload func(title string, paragraphs []string, footer string) any
	// mostBytes and mostParagraphs bound one request, and pause is the least time between two.
	mostBytes, mostParagraphs int
	pause                     time.Duration
}

// Slack takes 50 blocks of 3,000 characters each and one message a second, but is known to refuse
// blocks of some 13,000 characters in all. Teams takes 28 KB and four requests a second, and wraps
// the card in more of its own.
var services = map[string]service{
	"json":  {},
	"slack": {payload: slackPayload, mostBytes: 12_000, mostParagraphs: 48, pause: time.Second},
	"teams": {payload: teamsPayload, mostBytes: 24_000, mostParagraphs: 48, pause: time.Second / 4},
}

// mostTextBytes keeps one paragraph within Slack's block, and a few within any message.
const mostTextBytes = 1500

// Body returns what is posted for a message. Incidents that do not fit are counted in the footer.
func (t Target) Body(m Message) ([]byte, error) {
	s := services[t.Format]
	if s.payload == nil {
		return encode(m)
	}
	var paragraphs []string
	for _, incident := range m.Incidents[:min(len(m.Incidents), s.mostParagraphs)] {
		paragraphs = append(paragraphs, strings.TrimSpace(incident.Summary+" "+incident.Detail))
	}
	for ; ; paragraphs = paragraphs[:len(paragraphs)-1] {
		footer := "Message " + m.ID
		if more := len(m.Incidents) - len(paragraphs); more > 0 {
			footer = "There is no room for " + figure.Count(more, "more incident") + "; the monitor's result has all. " + footer
		}
		if body, err := encode(s.payload(m.Title, paragraphs, footer)); err != nil || len(body) <= s.mostBytes || len(paragraphs) == 0 {
			return body, err
		}
	}
}

func encode(payload any) ([]byte, error) {
	var body bytes.Buffer
	encoder := json.NewEncoder(&body)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(payload)
	return bytes.TrimSpace(body.Bytes()), err
}

type object = map[string]any

var slackEscapes = map[rune]string{'&': "&amp;", '<': "&lt;", '>': "&gt;"}

// slackPayload uses only plain_text, in which Slack reads no markup.
func slackPayload(title string, paragraphs []string, footer string) any {
	plain := func(text string) object {
		return object{"type": "plain_text", "text": inert(text, slackEscapes), "emoji": false}
	}
	blocks := []object{{"type": "section", "text": plain(title)}}
	for _, paragraph := range paragraphs {
		blocks = append(blocks, object{"type": "section", "text": plain("• " + paragraph)})
	}
	blocks = append(blocks, object{"type": "context", "elements": []object{plain(footer)}})
	return object{"text": inert(title, slackEscapes), "mrkdwn": false, "unfurl_links": false, "unfurl_media": false, "blocks": blocks}
}

// Teams reads <at> as a mention, &lt; as a character, and {{DATE(...)}} as a date.
var teamsEscapes = map[rune]string{'<': "<" + gap, '&': "&" + gap, '{': "{" + gap}

// teamsPayload is an Adaptive Card of text runs, which unlike text blocks are not Markdown.
func teamsPayload(title string, paragraphs []string, footer string) any {
	block := func(text string, run object) object {
		run["type"], run["text"] = "TextRun", inert(text, teamsEscapes)
		return object{"type": "RichTextBlock", "inlines": []object{run}}
	}
	body := []object{block(title, object{"weight": "Bolder"})}
	for _, paragraph := range paragraphs {
		body = append(body, block(paragraph, object{}))
	}
	body = append(body, block(footer, object{"size": "Small", "isSubtle": true}))
	return object{"type": "message", "attachments": []object{{
		"contentType": "application/vnd.microsoft.card.adaptive",
		"content":     object{"$schema": "http://adaptivecards.io/schemas/adaptive-card.json", "type": "AdaptiveCard", "version": "1.2", "body": body},
	}}}
}
