package benchmark

import (
	"path/filepath"
	"strconv"

	"github.com/cachegym/cachegym/env"
)

// Version changes with the traces, the sizes or the way of scoring. Scores of two versions cannot be compared.
const Version = 1

// The splits. Nothing may be chosen by a result on the test split.
const (
	Test  = "test"
	Train = "train"
)

// mostRequests is where every trace is cut.
const mostRequests = 1_000_000

// percents are the capacities, as shares of a trace's objects.
var percents = []int{1, 5, 20}

// publicTrace is one that fetch knows, after the cut. Its hash is that of [hashOf].
type publicTrace struct {
	name              string
	requests, objects int
	hash              string
}

var splits = map[string][]publicTrace{
	Train: {
		{"web07", 76_118, 20_484, "07704053319d2dcc73a3c0e0ba7d70a42b00395e923c00eff93e517c3869ddcc"},
		{"oltp", 914_145, 186_880, "38fd15d8270e915ae533a6872d2b0ca2560ad537aade64dbd15ab97ee04537fe"},
		{"cloudphysics", 113_872, 48_974, "e7ceb88c76d697b415a5a17cd12d182cf9166fd8eab013b5ffcfa79d631b496b"},
		{"lirs-cpp", 9_047, 1_223, "6101a0d7be58af9a3ab2a461a40e6ef11b1b875a9c9a342cdc18774f75d8329e"},
		{"lirs-multi2", 26_311, 5_684, "e3568fdd8231ddb5239f3846a2509d738c509a43b5d56c10c334427455d02851"},
		{"lirs-sprite", 133_996, 7_075, "c4b88b2fd2ef430ed08ebd6896d3ae08ad23a5711ba91afcaf8994c534ef4ef6"},
		{"tencent-2706", 100_001, 34_571, "e1e811f15d30fe5c91cf2ca0d992a1fbd3fb0474b4866f61babeed35cf75b613"},
		{"w106", 1_000_000, 39_198, "9602a1720843e48a9ed947296ec9c0f336b99c0c484ccec2b39b8036373e85b8"},
		{"p6", 1_000_000, 286_784, "9d19f58d340bc4f6bf257cf250a8f4b4da9c8b5ce5ca57040010fd75c850bd97"},
	},
	Test: {
		{"web12", 95_607, 13_756, "066ed2833b78285e2c9f81500f96dcee606d17ea3cd0fe9c344fae0b18810162"},
		{"orm-night", 1_000_000, 41_350, "407ad96a2308cdca272e2724544cd1337e6e1531c20c3ef11a5f09475e994f05"},
		{"p3", 1_000_000, 345_019, "13e3f0e4c10830c5d88cc61c158eb238432dbebc1332ebfc70a2a2b0391562c2"},
		{"tencent-5592", 100_001, 68_278, "98bfb759760c1f7386b55a305dd3a3acddc3649b97eae65a95ecf4728f859422"},
		{"tencent-6579", 100_001, 36_720, "3e28f65cb032f6c06e4f5d33c555af648bc761fbe050def405328ba565e0827d"},
		{"llc-bzip", 167_680, 4_634, "cd15e69b0c5055d1ee77b4929f29b75c5b30927b12813115c378829483c6874c"},
		{"llc-cactusadm", 27_744, 14_832, "cea5cf7b36b4dbd73ff8a694c821a33595c7bb792b94c2ed4de59a61fc22ad68"},
		{"llc-omnetpp", 69_440, 13_395, "48a476a0fc45dfd8f9a63dcd5b53d7f68086888766bb0f172fe3b058a539eeec"},
		{"llc-sphinx3", 41_088, 2_098, "f4148c95f29f3701f46121f60235eff02c43724f8ec6b3c53f3ba694233fab68"},
	},
}

// Case is one trace at one capacity.
type Case struct {
	Trace string `json:"trace"`
	// Share is the capacity as a user would type it, and Capacity is that in objects.
	Share    string `json:"share"`
	Capacity int    `json:"capacity"`
	Requests int    `json:"requests"`
	Objects  int    `json:"objects"`
}

// CasesOf lists the cases of a split, trace by trace.
func CasesOf(split string) ([]Case, error) {
	traces, known := splits[split]
	if !known {
		return nil, env.Unknown("split", split, []string{Test, Train})
	}
	var cases []Case
	for _, t := range traces {
		for _, percent := range percents {
			cases = append(cases, t.at(percent))
		}
	}
	return cases, nil
}

func (t publicTrace) at(percent int) Case {
	return Case{
		Trace:    t.name,
		Share:    strconv.Itoa(percent) + "%",
		Capacity: t.objects * percent / 100,
		Requests: t.requests,
		Objects:  t.objects,
	}
}

func (c Case) fileName() string { return c.Trace + ".csv.zst" }

// options returns those that make an environment play the case.
func (c Case) options(dataDir string) map[string]string {
	return map[string]string{
		"trace":    filepath.Join(dataDir, c.fileName()),
		"limit":    strconv.Itoa(mostRequests),
		"capacity": c.Share,
	}
}
