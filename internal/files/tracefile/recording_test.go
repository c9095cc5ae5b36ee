package tracefile_test

import (
	"strings"
	"testing"

	"github.com/cachegym/cachegym/trace"
)

func TestARecordingOfVersion1OpensWhole(t *testing.T) {
	const round = "0:500 1:600 2:700 3:900 4:1100"
	got, err := trace.ReadFile("testdata/v1-recording.csv", trace.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if r := got.Reading(); spell(got) != round+" "+round || r.Format != "recording" || r.RecordedSample != 0.25 {
		t.Errorf("got %s, read as %v", spell(got), got)
	}
}

func TestARecordingKeepsItsSampleThroughASpreadsheet(t *testing.T) {
	const title = "# cachegym recording version 1 sample 1e-05"
	for _, content := range []string{
		"\ufeff" + title + "\r\n" + clean,
		title + ",,\n" + clean,
		`"` + title + `","",""` + "\n" + clean,
		"Monday\n" + title + ";;\n" + strings.ReplaceAll(clean, ",", ";"),
	} {
		got, err := trace.Read(strings.NewReader(content), trace.Options{})
		if err != nil || spell(got) != withSizes || got.Reading().RecordedSample != 1e-5 {
			t.Errorf("%q: got %v, %v", content, got, err)
		}
	}
}

func TestARecordingWithAnUnknownTitleIsRefused(t *testing.T) {
	for title, want := range map[string]string{
		"# cachegym recording version 2 with more":     "upgrade cachegym",
		"# cachegym recording version 1":               "line 1: this is not a recording's title",
		"# cachegym recording version 1 sample 7":      "restore it",
		"# cachegym recording version 1 sample 0,01":   "restore it",
		"# cachegym recording version 1 sample 0.5 of": "restore it",
		"# a comment": "leave out --trace-format",
	} {
		checkRefusals(t, []twin{{title + "\n" + clean, trace.Options{Format: "recording"}, want}})
	}
}

func TestJoinedRecordingsMustHaveOneSample(t *testing.T) {
	const half = "# cachegym recording version 1 sample 0.5\n" + clean
	got, err := trace.Read(strings.NewReader(half+half), trace.Options{})
	if err != nil || spell(got) != withSizes+" "+withSizes {
		t.Errorf("got %v, %v", got, err)
	}
	mixed := half + strings.Replace(half, "0.5", "1", 1)
	checkRefusals(t, []twin{{content: mixed, want: "line 7: a recording with another sample"}})
}

func TestAFolderOfUnlikeSamplesIsRefused(t *testing.T) {
	folder := folderOf(t, map[string]string{
		"a.csv": "# cachegym recording version 1 sample 0.5\n" + clean,
		"b.csv": clean,
	})
	got, err := trace.ReadFile(folder, trace.Options{})
	if err == nil || !strings.Contains(err.Error(), "b.csv: it has another sample") {
		t.Errorf("got %v, %v", got, err)
	}
}
