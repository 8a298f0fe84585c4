package browsertest

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/rtcgym/rtcgym/internal/testenv"
)

// markup is the name of a policy, and of much else, in the page that the report's own tests write.
const markup = `</script></text><!-- "'><u id=injected>&amp; =1+1 $& ` + "\x01"

// tab is a page in Chromium.
type tab struct {
	*testing.T
	ctx context.Context
}

// open fails the test if the page ever writes to the console, throws, or asks for anything but itself.
func open(t *testing.T, program, path string) tab {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(program), chromedp.NoSandbox,
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"), chromedp.WindowSize(1280, 900), chromedp.StartTimeout(time.Minute))
	ctx, stop := context.WithTimeout(context.Background(), 3*time.Minute)
	ctx, quit := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	var mu sync.Mutex
	var requests, faults []string
	address := "file://" + filepath.ToSlash(path)
	t.Cleanup(func() {
		closeTab()
		quit()
		stop()
		mu.Lock()
		defer mu.Unlock()
		if len(faults) > 0 || !slices.Equal(requests, []string{address}) {
			t.Errorf("the console has %q, and the requests were %q", faults, requests)
		}
	})
	err := chromedp.Listen(ctx, func(event any) {
		mu.Lock()
		defer mu.Unlock()
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			requests = append(requests, e.Request.URL)
		case *runtime.EventExceptionThrown:
			faults = append(faults, e.ExceptionDetails.Exception.Description)
		case *runtime.EventConsoleAPICalled:
			faults = append(faults, "console."+string(e.Type))
		case *log.EventEntryAdded:
			faults = append(faults, e.Entry.Text)
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	b := tab{t, ctx}
	b.do(chromedp.Navigate(address))
	return b
}

func (b tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.Fatal(err)
	}
}

// eval returns an expression's value as text, once the page has been drawn. $ and $$ find elements.
func (b tab) eval(expression string) string {
	b.Helper()
	text, err := chromedp.Run(b.ctx, chromedp.Evaluate[string](`(async () => {
		const $ = (s) => document.querySelector(s), $$ = (s) => [...document.querySelectorAll(s)];
		for (let i = 0; i < 3; i++) await new Promise(requestAnimationFrame);
		return String(`+expression+`);
	})()`, chromedp.EvalAwaitPromise))
	if err != nil {
		b.Fatal(expression, ": ", err)
	}
	return text
}

func (b tab) expect(expression, want string) {
	b.Helper()
	if got := b.eval(expression); got != want {
		b.Errorf("%s is %q, want %q", expression, got, want)
	}
}

func (b tab) click(selector string) {
	b.Helper()
	b.eval(fmt.Sprintf(`$(%q).scrollIntoView({block: "center"})`, selector)) // clear of the bar that sticks to the top
	b.do(chromedp.Click(chromedp.CSS(selector)))
}

// useEverything takes every choice of every menu, and ticks every box twice. No figure may break.
func (b tab) useEverything() {
	b.Helper()
	b.expect(`(() => {
		const broken = new Set(), check = (e) => /NaN|undefined|Infinity|\[object/.test(e.closest("section").innerHTML) && broken.add(e.name);
		for (const box of $$("input")) for (let i = 0; i < 2; i++) { box.click(); check(box); }
		for (const menu of $$("select")) {
			const first = menu.selectedIndex;
			for (const i of [...Array(menu.length).keys(), first]) { menu.selectedIndex = i; menu.dispatchEvent(new Event("change")); check(menu); }
		}
		for (const plot of $$(".plot")) { plot.dispatchEvent(new KeyboardEvent("keydown", {key: "End"})); check(plot); plot.dispatchEvent(new Event("blur")); }
		return [...broken];
	})()`, "")
}

// saved returns the text of a figure's SVG, which must be well-formed and need nothing from the page.
func (b tab) saved(figure, name string) (text string) {
	dir := b.TempDir()
	_, err := chromedp.CallBrowser(b.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: dir})
	if err != nil {
		b.Fatal(err)
	}
	b.click(figure + " .save")
	var file []byte
	for ; len(file) == 0 && b.ctx.Err() == nil; time.Sleep(20 * time.Millisecond) {
		file, _ = os.ReadFile(filepath.Join(dir, name)) // it appears when it is whole
	}
	if s := string(file); !strings.Contains(s, `xmlns="http://www.w3.org/2000/svg"`) || !strings.Contains(s, `fill="rgb(255, 255, 255)"/>`) || strings.Contains(s, "var(") {
		b.Errorf("%s does not stand alone on white: %.500s", name, s)
	}
	for decoder := xml.NewDecoder(strings.NewReader(string(file))); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return text
		} else if err != nil {
			b.Fatal(name, ": ", err)
		}
		if chars, ok := token.(xml.CharData); ok {
			text += string(chars) + "\n"
		}
	}
}

func TestPageInChromium(t *testing.T) {
	program := testenv.Tool(t, "chromium")
	path := filepath.Join(t.TempDir(), "report.html")
	runGo(t, "test", "./command/internal/report", "-run", "^TestMarkupInNamesIsEscaped$", "-page", path)
	b := open(t, program, path)
	name := strings.ReplaceAll(markup, "\x01", "\uFFFD")
	const policies = `$$("#verdict tbody th").map((th) => th.textContent.slice(0, 3))`

	b.expect(`$$("section:has(.plot)").map((s) => s.id)`, "tradeoff,distribution,tails,profile,learning,training,families,timeline")
	b.expect(`$$("#injected, u").length`, "0")
	b.expect(`$("#policies button:last-child").textContent`, name)
	b.expect(`$("#timeline .scroll + .note").textContent.slice(7).split(/\d+\. Family/)[0]`, name)
	b.useEverything()

	// The oracle has the best reward.
	b.expect(policies, "gcc,ora,</s")
	b.click("#verdict thead th:nth-child(2) button")
	b.expect(policies+".at(-1)", "ora")
	b.do(chromedp.KeyEvent(kb.Enter))
	b.expect(policies+".at(0)", "ora")

	b.click("#policies button:nth-child(2)")
	b.expect(policies+".sort()", "</s,gcc")
	b.expect(`$$("#distribution .series").length`, "2")
	b.do(chromedp.KeyEvent(" "))
	b.expect(`$$("#distribution .series").length`, "3")

	b.click("#tradeoff .plot")
	b.expect(`/Timely video rate \(Mbit\/s\)[\d.]+ \(.*Stall ratio/.test($("#tradeoff .tip").textContent)`, "true")
	b.do(chromedp.Focus(chromedp.CSS("#learning .plot")), chromedp.KeyEvent(kb.Home+kb.ArrowRight))
	b.expect(`$("#learning .tip").textContent`, "Training steps: 100"+name+"2.50 (−3.85 to 8.85)") // 12.71 standard errors

	b.click("#theme")
	b.expect(`getComputedStyle($("#verdict")).backgroundColor`, "rgb(25, 29, 36)")
	b.do(chromedp.Focus(chromedp.CSS("#timeline select")), chromedp.KeyEvent(kb.End))
	text := b.saved("#timeline", "the-worst-calls.svg")
	for _, want := range []string{"gcc\n", "oracle\n", name + "\n", "Capacity\n", "Rate (Mbit/s)\n", "Time (s)\n"} {
		if !strings.Contains(text, want) {
			t.Errorf("the saved figure lacks %q", want)
		}
	}

	b.do(chromedp.EmulateViewport(360, 740))
	b.expect(`$$("details").forEach((d) => (d.open = true)) ?? document.documentElement.scrollWidth <= document.documentElement.clientWidth`, "true")
	b.expect(`$$(".plot > svg").every((s) => s.getAttribute("width") < 340)`, "true")
	b.eval(`$$("#policies button").forEach((button) => button.click())`)
	b.useEverything()
	b.eval(`$$("#policies button").forEach((button) => button.click())`)

	b.click("#overview a:nth-child(2)")
	b.expect(`$$("section").map((s) => s.id)`, "failures,verdict,timeline,tradeoff,training,flows,setup")
	b.expect(`$("#verdict thead th:nth-child(2)").textContent`, "p99 age of information (ms)")
	b.expect(`$("#timeline code").textContent`, "rtcgym eval --policy gcc --call 0")
	b.useEverything()
	b.click("#overview a:nth-child(3)")
	b.expect(`$("#verdict").textContent`, "There are no results.")
}
