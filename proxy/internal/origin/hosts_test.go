package origin

import (
	"net/url"
	"strings"
	"testing"
)

// Nothing here connects: the test asks only what the node would decide.
func TestWhichRedirectsMayBeFollowed(t *testing.T) {
	o, err := New(Config{
		URL:             "http://hub.example/models",
		FollowRedirects: []string{"CDN.example", "*.files.example", " alt.example:8443", "[::1]:8080", "hub.example"},
	})
	if err != nil {
		t.Fatal(err)
	}
	from, _ := url.Parse("http://hub.example/models/a")
	for location, want := range map[string]bool{
		"http://cdn.example/a":                 true,
		"HTTPS://Cdn.Example./a":               true,
		"https://cdn.example:443/a":            true,
		"//cdn.example/a":                      true,
		"http://cdn.example:443/a":             false,
		"http://cdn.example:8080/a":            false,
		"http://cdn.example:65616/a":           false,
		"http://cdn.example:0/a":               false,
		"http://sub.cdn.example/a":             false,
		"http://cdn.example.other.example/a":   false,
		"http://cdn.example@other.example/a":   false,
		"http://user:word@cdn.example/a":       false,
		"ftp://cdn.example/a":                  false,
		"file:///a":                            false,
		"http:cdn.example":                     false,
		"https://a.files.example/a":            true,
		"https://a.b.files.example/a":          true,
		"https://files.example/a":              false,
		"https://.files.example/a":             false,
		"https://otherfiles.example/a":         false,
		"https://a.files.example:444/a":        false,
		"https://\u212a.files.example/a":       false,
		"https://alt.example:8443/a":           true,
		"https://alt.example/a":                false,
		"http://[0:0:0:0:0:0:0:1]:8080/a":      true,
		"http://[::1]/a":                       false,
		"http://[::1%25.files.example]:8080/a": false,
		"b":                                    true,
		"/models/b?c":                          true,
		"http://HUB.example:80/models/b":       true,
		"../b":                                 false,
		"/models-private/b":                    false,
		"/models/%2e%2e/b":                     false,
		"/models/..;/b":                        false,
		"http://hub.example.:80/b":             false,
	} {
		to, err := from.Parse(location)
		if got := err == nil && o.obstacle(from, to) == ""; got != want {
			t.Errorf("%s: followed is %v; want %v", location, got, want)
		}
	}
	secure, _ := url.Parse("https://cdn.example/a")
	plain, _ := url.Parse("http://cdn.example/a")
	if o.obstacle(secure, plain) == "" {
		t.Error("a redirect from https to http is followed")
	}
}

func TestBadEntriesAreRefusedWithoutTheirSecrets(t *testing.T) {
	for _, entry := range []string{
		"", "*", "*.", "*cdn.example", "a.*.example", "*.0.0.1", "*.127.0.0.1", "https://cdn.example", "cdn.example/a",
		"cdn.example:", "cdn.example:0", "cdn.example:65536", "cdn.example:http", "::1", "[::1", "a b", "a..b", ":80",
		"caf\u00e9.example", "user:SECRET@cdn.example", "cdn.example?sig=SECRET", "2130706433",
	} {
		_, err := New(Config{URL: "http://hub.example", FollowRedirects: []string{"cdn.example", entry}})
		if err == nil || !strings.Contains(err.Error(), "--follow-redirects") || strings.Contains(err.Error(), "SECRET") {
			t.Errorf("the host %q gives %v", entry, err)
		}
	}
	for _, entry := range []string{"", "sig=SECRET", "a&b", "utm_*"} {
		_, err := New(Config{URL: "http://hub.example", IgnoreQuery: []string{entry}})
		if err == nil || !strings.Contains(err.Error(), "--ignore-query") || strings.Contains(err.Error(), "SECRET") {
			t.Errorf("the argument %q gives %v", entry, err)
		}
	}
}

func TestIgnoredArgumentsLeaveTheKeyAndKeepTheirPlaces(t *testing.T) {
	o, err := New(Config{URL: "http://hub.example", IgnoreQuery: []string{"sig", "X-Expires"}})
	if err != nil {
		t.Fatal(err)
	}
	for asked, want := range map[string][2]string{
		"/a":                        {"/a", "/a"},
		"/a?sig=1":                  {"/a", "/a?sig=1"},
		"/a?sig&%73ig=2&CMCD=bs":    {"/a", "/a?sig&%73ig=2"},
		"/a?X-Expires=9&v=2&sig=%2": {"/a?v=2", "/a?X-Expires=9&v=2&sig=%2"},
		"/a?Sig=1&sign=2&v=sig":     {"/a?Sig=1&sign=2&v=sig", "/a?Sig=1&sign=2&v=sig"},
	} {
		address, _ := url.Parse(asked)
		key, _ := o.Key(address)
		if got := [2]string{key, o.Target(address, key)}; got != want {
			t.Errorf("%s has the key and the target %q; want %q", asked, got, want)
		}
	}
}
