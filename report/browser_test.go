package report_test

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"html"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

// prelude gives a driver its words. What it passes to see comes back to the test.
const prelude = `const seen = [], see = (x) => seen.push(String(x));
const $ = (selector) => document.querySelector(selector);
const first = () => $("tbody bdi").textContent, shown = () => $("#status").textContent;
const type = (text) => { $("#filter").value = text; $("#filter").dispatchEvent(new Event("input")); };
`

// browse opens the page of a cube in headless Chromium, runs the driver, and checks what it saw.
func browse(t *testing.T, c *cubeio.Cube, driver string, want ...string) {
	t.Helper()
	t.Parallel()
	chromium := testenv.Program(t, "chromium")
	script := prelude + "try {" + driver + "} catch (error) { see(error); }\n" +
		`document.body.replaceChildren(Object.assign(document.createElement("output"), {textContent: JSON.stringify(seen)}));`
	hash := sha256.Sum256([]byte(script))
	// The page's own script still has to pass its content security policy.
	page := strings.Replace(render(t, c), "script-src ", "script-src 'sha256-"+base64.StdEncoding.EncodeToString(hash[:])+"' ", 1)
	page = strings.Replace(page, "</body>", "<script>"+script+"</script></body>", 1)
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND", "--user-data-dir=" + t.TempDir(),
		"--dump-dom", "file://" + testenv.File(t, "page.html", page),
	}
	if os.Geteuid() == 0 { // Chromium does not start as root otherwise
		args = append(args, "--no-sandbox")
	}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	dom, err := exec.CommandContext(ctx, chromium, args...).Output()
	output := regexp.MustCompile(`<output>(.*)</output>`).FindSubmatch(dom)
	if err != nil || output == nil {
		t.Fatalf("chromium: %v\n%.500s", err, dom)
	}
	var got []string
	if err := json.Unmarshal([]byte(html.UnescapeString(string(output[1]))), &got); err != nil {
		t.Fatal(err)
	}
	if strings.Join(got, "\n") != strings.Join(want, "\n") {
		t.Errorf("the browser saw\n%q\nwant\n%q", got, want)
	}
}

func TestBrowserSortsFiltersAndDrills(t *testing.T) {
	browse(t, gridCube(12), `
		see(first()); see(shown());
		$("#next").click(); see(shown());
		const size = $("thead th:nth-child(2) button");
		size.click(); size.click(); see(first()); see(size.parentNode.getAttribute("aria-sort"));
		type("A=42 b=1"); see(shown());
		type("nothing"); see(shown());
		type("a=17"); $("tbody button").click(); see(first()); see(shown()); see(document.activeElement.textContent);
		$("thead button").click(); $("thead button").click(); see(first());
		$("#trail button").click(); see(shown());`,
		"a=99, b=11", "1 to 50 of 1,301", "51 to 100 of 1,301", "a=0", "ascending", "1 to 3 of 3", "No region matches.",
		"a=17, b=0", "1 to 12 of 12", "Within a=17", "a=17, b=11", "1 to 50 of 1,301")
}

func TestBrowserHoldsOnePageOfALargeCube(t *testing.T) {
	browse(t, gridCube(1000), `
		see($("#cut").textContent); see(shown());
		$("thead button").click(); type("b=999"); see(shown());
		see(document.querySelectorAll("tbody tr").length);`,
		"The table is cut: it holds the first 100,000 regions of the cube's 100,101 regions.", "1 to 50 of 100,000", "1 to 50 of 100", "50")
}

func TestBrowserShowsMarkupAsTextAndFitsAPhone(t *testing.T) {
	long := markup + strings.Repeat("W", 200)
	browse(t, causesCube(long), `
		see(first()); see(document.images.length); see(document.title);
		document.body.style.width = "360px"; see(document.body.scrollWidth);
		see(performance.getEntriesByType("resource").length);`,
		region("country", long).String(), "0", "Causes of a change - hocabeam", "360", "0")
}

func TestBrowserCutsNoColumn(t *testing.T) {
	signals, numbers := make([]string, 12), make([]float64, 12)
	for i := range signals {
		signals[i], numbers[i] = string(rune('a'+i)), 123456789
	}
	browse(t, cubeio.New(schemaOf([]string{"shop"}, signals...), []cube.Cell{cell(region("shop", "x"), numbers...)}, cubeio.About{}), `
		const box = $(".scroll"), hidden = () => document.querySelectorAll("tbody td[hidden]").length;
		const resize = (width) => { $("main").style = "max-width:none;width:" + width; dispatchEvent(new Event("resize")); };
		resize("500px"); see(box.scrollWidth <= box.clientWidth); see(hidden() < 12 && $("#columns").textContent === hidden() + " more columns");
		$("#columns").click(); see(hidden()); see(box.scrollLeft > 0);
		$("#columns").click(); see(hidden() > 0);
		resize("3000px"); see(hidden()); see($("#columns").hidden);`,
		"true", "true", "0", "true", "true", "0", "true")
}

func TestBrowserOpensACausesBreakdownOnAPhone(t *testing.T) {
	long := markup + strings.Repeat("W", 200)
	browse(t, courseCube(long), `
		see($("#finding").textContent); see($("#findings li").textContent);
		see(document.querySelectorAll("#causes svg").length);
		const [control, test] = [...document.querySelectorAll("details.card rect")].map((r) => r.getBBox());
		see([control.x, control.width, test.x]); see($("details.card .actual").getAttribute("d"));
		const table = $(".breakdowns table");
		see(table.checkVisibility()); $("details.card summary").click(); see(table.checkVisibility());
		see([...table.rows[1].cells].map((c) => c.textContent).join("|")); see(document.images.length);
		document.body.style.width = "360px"; see(document.body.scrollWidth);`,
		"2025-03 against 2025-02: Sales fell.", long, "2", "116,108,224", "M170 18h0L278 118",
		"false", "true", long+"|$4M|$1M|-$3M", "0", "360")
}
