package topology

import (
	"fmt"
	"strings"
	"testing"
)

// oneLink holds a link from a to b with one attribute, in each format that has attributes.
var oneLink = []string{
	"source,target,%s\na,b,%s\n",
	"a b {'%s': '%s'}\n",
	`{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": "a", "target": "b", "%s": "%s"}]}`,
	`graph [ node [ id "a" ] node [ id "b" ] edge [ source "a" target "b" %s "%s" ] ]`,
	`<graphml><key id="k" for="edge" attr.name="%s"/><graph><node id="a"/><node id="b"/><edge source="a" target="b"><data key="k">%s</data></edge></graph></graphml>`,
	`<graphml><key id="k" for="edge" attr.name="%s"><default>%s</default></key><graph><node id="a"/><node id="b"/><edge source="a" target="b"/></graph></graphml>`,
}

func mustRead(t *testing.T, text string) *File {
	t.Helper()
	f, err := readText(text)
	if err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	return f
}

// expectLinks checks the links of each file, written as "{from to cost speed}".
func expectLinks(t *testing.T, cases map[string]string) {
	t.Helper()
	for text, want := range cases {
		f, err := readText(text)
		if err != nil || fmt.Sprint(f.Links) != "["+want+"]" {
			t.Errorf("%q: got %+v and %v, want %s", text, f, err, want)
		}
	}
}

// expectRefusals checks that each file's error has the words, in which "..." is a gap.
func expectRefusals(t *testing.T, cases map[string]string) {
	t.Helper()
	for text, words := range cases {
		f, err := readText(text)
		for part := range strings.SplitSeq(words, "...") {
			if err == nil || !strings.Contains(err.Error(), part) {
				t.Errorf("%q: got %+v and %v, want an error with %q", text, f, err, part)
			}
		}
	}
}

func TestCostsAndSpeedsInEveryFormat(t *testing.T) {
	for _, c := range []struct{ name, value, want string }{
		{"latency", "5", "5 NaN"},
		{"Delay", "5ms", "5 NaN"},
		{"delay", "500 us", "0.5 NaN"},
		{"delays", "5", "5 NaN"},
		{"delay_s", "0.25", "250 NaN"},
		{"latency_ms", "5", "5 NaN"},
		{"latency_us", "2ms", "2 NaN"},
		{"propagationDelay", "1e1", "10 NaN"},
		{"igp_metric", "7", "7 NaN"},
		{"dist", "120", "120 NaN"},
		{"distance_m", "1500", "1.5 NaN"},
		{"bandwidth", "10Gbps", "NaN 1e+10"},
		{"speed", "2.5 Gbit/s", "NaN 2.5e+09"},
		{"speed", "100M", "NaN 1e+08"},
		{"speed", "1 MB/s", "NaN 8e+06"},
		{"speed", "56kbps", "NaN 56000"},
		{"bandwidth_mbps", "100", "NaN 1e+08"},
		{"Gbps", "40", "NaN 4e+10"},
		{"capacity", "1Gbps", "NaN 1e+09"},
		{"LinkSpeedRaw", "20000000.0", "NaN 2e+07"},
	} {
		for _, form := range oneLink {
			text := fmt.Sprintf(form, c.name, c.value)
			f := mustRead(t, text)
			if fmt.Sprint(f.Links) != "[{a b "+c.want+"}]" || !strings.HasSuffix(f.CostSource, c.name) ||
				f.Warnings != nil {
				t.Errorf("%q: got %+v, want %s", text, f, c.want)
			}
		}
	}
}

func TestOtherNumbersAreNamedAndNotUsed(t *testing.T) {
	for _, name := range []string{"km", "capacity", "cost_usd", "LinkSpeed", "delay_jitter", "m"} {
		for _, form := range oneLink {
			f := mustRead(t, fmt.Sprintf(form, name, "40"))
			if fmt.Sprint(f.Links, f.Unused) != "[{a b NaN NaN}] ["+name+"]" || f.CostSource != "" {
				t.Errorf("%s in %q: got %+v", name, form, f)
			}
		}
	}
}

func TestUnlikelySpeedsGetAWarning(t *testing.T) {
	for _, value := range []string{"2.5", "100", "10000", "400000"} {
		for _, form := range oneLink {
			f := mustRead(t, fmt.Sprintf(form, "bandwidth", value))
			if len(f.Warnings) != 1 || !strings.Contains(f.Warnings[0], "has "+value+" bit/s") {
				t.Errorf("%s in %q: got %q", value, form, f.Warnings)
			}
		}
	}
}

func TestWhichAttributeComesFirst(t *testing.T) {
	const gml = "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 %s ] edge [ source 2 target 1 %s ] ]"
	for text, want := range map[string]string{
		fmt.Sprintf(gml, "delay 5 weight 2", "cost 3 weight 4"): "[{1 2 2 NaN} {2 1 3 NaN}] cost, or else weight, not from delay",
		fmt.Sprintf(gml, "delay 5 speed 1e9", "delay 6"):        "[{1 2 NaN 1e+09} {2 1 NaN NaN}] the speeds in speed, not from delay",
		fmt.Sprintf(gml, "dist 5 Delay 2", "delay 3"):           "[{1 2 2 NaN} {2 1 3 NaN}] Delay, not from dist",
		fmt.Sprintf(gml, `delay "low"`, ""):                     "[{1 2 NaN NaN} {2 1 NaN NaN}] ",
		"u,v,speed,latency\n1,2,1e9,5\n2,1,1e9,\n":              "[{1 2 5 1e+09} {2 1 NaN 1e+09}] latency, or else the speeds in speed",
		"u,v,cost,latency\n1,2,3,5\n2,1,,6\n":                   "[{1 2 3 NaN} {2 1 NaN NaN}] cost, not from latency",
		"u;v;Speed (Mbit/s);Latency (ms)\n1;2;10;1,5\n":         "[{1 2 1.5 1e+07}] Latency (ms), not from Speed (Mbit/s)",
	} {
		f := mustRead(t, text)
		got := fmt.Sprint(f.Links) + " " + f.CostSource
		if got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func TestBadValuesAreRefused(t *testing.T) {
	expectRefusals(t, map[string]string{
		"u,v,delay\na,b,1\nb,c,5 weeks\n": `line 3...delay "5 weeks"...5ms`,
		"u,v,delay_ms\na,b,n/a\nb,c,5\n":  `line 2...delay_ms "n/a" is not a number`,
		"u,v,speed\na,b,5ms\n":            "line 2...10Gbps",
		"u,v,speed\na,b,1e308T\n":         "line 2...a speed of +Inf",
		"u,v,cost\na,b,high\n":            `line 2...cost "high" is not a number`,
		"u,v,latency_ms\na,b,-1\n":        "line 2...negative",
	})
}
