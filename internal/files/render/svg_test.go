package render

import (
	"encoding/xml"
	"io"
	"slices"
	"strings"
	"testing"
)

func TestAPictureIsXMLInWhichNamesStayText(t *testing.T) {
	const name = `<script>&"`
	p := Plot{X: name, Y: name, Series: []Series{{Name: name, X: []float64{0, 10}, Y: []float64{1, 2}}}}
	var out strings.Builder
	if err := p.SVG(&out); err != nil {
		t.Fatal(err)
	}
	var picture struct {
		Texts  []string `xml:"text"`
		Groups []struct {
			Texts []string `xml:"text"`
			Line  struct {
				D string `xml:"d,attr"`
			} `xml:"svg>g>path"`
		} `xml:"g"`
	}
	if err := xml.Unmarshal([]byte(out.String()), &picture); err != nil {
		t.Fatal(err)
	}
	area, legend := picture.Groups[0], picture.Groups[1]
	if !slices.Equal(picture.Texts, []string{name}) || !slices.Equal(legend.Texts, []string{name}) {
		t.Errorf("got %+v", picture)
	}
	// Each end of an axis has a margin of 4 parts in 108.
	if want := "M3.704 96.2963L96.3 3.7037"; area.Line.D != want {
		t.Errorf("the line is %s, want %s", area.Line.D, want)
	}
	if (&Plot{}).SVG(io.Discard) == nil {
		t.Error("an empty plot passed")
	}
}
