package proxy

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
)

func TestBothVersionsOfCMCDAreRead(t *testing.T) {
	for text, want := range map[string]struct {
		kilobits float64
		starved  bool
	}{
		"br=3000,ot=v":                    {kilobits: 3000},
		"br=(3000;v)":                     {kilobits: 3000},
		"br=(3000),ot=a":                  {kilobits: 3000},
		"br=(164;a 3000;v)":               {kilobits: 3000},
		"br=(3000;v 164;a),ot=a":          {kilobits: 164},
		"ot=v,br=( 164;a 3000;v ),v=2":    {kilobits: 3000},
		"br=(3000;v 164;a),ot=av":         {kilobits: 3164},
		"br=(3100;av 164;a),ot=av":        {kilobits: 3100},
		"br=(x;v NaN;v 1e99;v -5;v 64;a)": {kilobits: 64},
		"br=(3000;v),ot=a":                {},
		"br=(3000;v":                      {},
		"br=()":                           {},
		`tb=(9000;v),cid="br=5,bs"`:       {},
		"bs":                              {starved: true},
		"bs=?1":                           {starved: true},
		"bs=?0":                           {},
	} {
		for how, request := range map[string]*http.Request{
			"a header":     {URL: &url.URL{}, Header: headerOf([]string{"CMCD-Object", text})},
			"the query":    {URL: &url.URL{RawQuery: "a=1&CMCD=" + url.QueryEscape(text)}},
			"a bare query": {URL: &url.URL{RawQuery: "CMCD=" + strings.ReplaceAll(text, " ", "%20")}},
		} {
			got := readCMCD(request)
			if got != (cmcd{rate: want.kilobits * 125, starved: want.starved}) {
				t.Errorf("%s in %s: got %+v; want %+v", text, how, got, want)
			}
		}
	}
}
