package render

import (
	"errors"
	"io"
	"text/template"
)

// A picture is small enough for three to share a row of a table. These are in pixels.
const (
	pictureWidth, pictureHeight = 290, 215
	// The lines are drawn in an area with this corner and this size.
	areaLeft, areaTop, areaWidth, areaHeight = 44, 20, 232, 120
	// The legend has a line for each series, below the X axis.
	legendTop, legendSpacing = 182, 13
	mostPictureSeries        = 3
)

// SVG writes a plot of Lines as an image that needs no page, script or font of its own. It has room for
// three series, and no Title.
func (p *Plot) SVG(w io.Writer) error {
	if p.Style != Lines || p.isEmpty() || len(p.Series) > mostPictureSeries {
		return errors.New("a picture needs a plot of one to three lines")
	}
	picture, err := template.New("picture.svg").Funcs(template.FuncMap{
		"printable": Printable,
		"x":         func(percent float64) float64 { return percent * areaWidth / 100 },
		"y":         func(percent float64) float64 { return (100 - percent) * areaHeight / 100 },
		"legendY":   func(i int) int { return legendTop + i*legendSpacing },
	}).ParseFS(pageFiles, "page/picture.svg")
	if err != nil {
		return err
	}
	return picture.Execute(w, map[string]any{
		"Figure": penCase{}.figure(*p), "YTitle": p.Y,
		"Width": pictureWidth, "Height": pictureHeight,
		"Left": areaLeft, "Top": areaTop, "AreaWidth": areaWidth, "AreaHeight": areaHeight,
	})
}
