package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"
)

func eachFamily(t *testing.T, test func(t *testing.T, rng *rand.Rand)) {
	defer func(was family) { active = was }(active)
	for _, active = range available() {
		t.Run(Name(), func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	}
}

func noise(rng *rand.Rand, n int) []float32 {
	x := make([]float32, n)
	for i := range x {
		x[i] = float32(rng.NormFloat64())
	}
	return x
}

func expectClose(t *testing.T, what string, got, want []float32) {
	t.Helper()
	for i := range want {
		if !(math.Abs(float64(got[i]-want[i])) <= 1e-4) {
			t.Fatalf("%s: element %d is %v, want %v", what, i, got[i], want[i])
		}
	}
}

func TestProductMatchesGonumOnOddShapes(t *testing.T) {
	eachFamily(t, func(t *testing.T, rng *rand.Rand) {
		var ours BLAS
		matrix := func(rows, columns int) (blas.Transpose, []float32, int) {
			transpose := blas.NoTrans
			if rng.IntN(2) == 0 {
				transpose = blas.Trans
				rows, columns = columns, rows
			}
			stride := columns + rng.IntN(3)
			return transpose, noise(rng, (rows-1)*stride+columns), stride
		}
		for range 1000 {
			m := 1 + rng.IntN(25)
			n := 1 + rng.IntN(140)
			k := 1 + rng.IntN(40)
			tA, a, lda := matrix(m, k)
			tB, b, ldb := matrix(k, n)
			ldc := n + rng.IntN(3)
			alpha := []float32{1, 1, 1, 2}[rng.IntN(4)]
			beta := []float32{0, 0, 1, 1, 0.5}[rng.IntN(5)]
			got := noise(rng, m*ldc+20)
			want := slices.Clone(got)
			ours.Sgemm(tA, tB, m, n, k, alpha, a, lda, b, ldb, beta, got, ldc)
			gonum.Implementation{}.Sgemm(tA, tB, m, n, k, alpha, a, lda, b, ldb, beta, want, ldc)
			expectClose(t, fmt.Sprintf("%c%c %d×%d×%d", tA, tB, m, n, k), got, want)
		}
	})
}

func TestALayerMatchesItsFormula(t *testing.T) {
	eachFamily(t, func(t *testing.T, rng *rand.Rand) {
		for out := 1; out < 140; out++ {
			rows, in := rng.IntN(20), 1+rng.IntN(20)
			slope := []float32{0, 0.01, 1}[out%3]
			x, weights := noise(rng, rows*in), noise(rng, in*out)
			bias := noise(rng, out)
			y := noise(rng, rows*out+20)
			want := slices.Clone(y)
			for i := range rows * out {
				sum := bias[i%out]
				for k := range in {
					sum += x[i/out*in+k] * weights[k*out+i%out]
				}
				want[i] = max(sum, slope*sum)
			}
			Layer(y[:rows*out], x, weights, bias, slope)
			expectClose(t, fmt.Sprintf("%d×%d×%d", rows, out, in), y, want)
		}
	})
}

func TestTheRectifiersGradientMatchesItsFormula(t *testing.T) {
	eachFamily(t, func(t *testing.T, rng *rand.Rand) {
		for n := 1; n < 70; n++ {
			slope := []float32{0, 0.01, 1}[n%3]
			y, gradient := noise(rng, n+20), noise(rng, n+20)
			want := slices.Clone(gradient)
			for i := range n {
				if y[i] <= 0 {
					want[i] *= slope
				}
			}
			RectifyGradient(gradient[:n], y, slope)
			expectClose(t, "gradient", gradient, want)
		}
	})
}

func TestAdamMatchesItsFormula(t *testing.T) {
	eachFamily(t, func(t *testing.T, rng *rand.Rand) {
		for n := 1; n < 70; n++ {
			w := noise(rng, n)
			g := noise(rng, n)
			m := noise(rng, n)
			v := slices.Repeat([]float32{0.3}, n)
			wantW := slices.Clone(w)
			wantM := slices.Clone(m)
			wantV := slices.Clone(v)
			for i := range n {
				wantM[i], wantV[i] = 0.9*m[i]+0.1*g[i], 0.8*v[i]+0.2*g[i]*g[i]
				wantW[i] -= 0.5 * wantM[i] / (float32(math.Sqrt(float64(wantV[i]))) + 0.01)
			}
			Adam(w, g, m, v, &AdamStep{0.9, 0.1, 0.8, 0.2, 0.5, 0.01, 1e-30})
			expectClose(t, "weights", w, wantW)
			expectClose(t, "first moment", m, wantM)
			expectClose(t, "second moment", v, wantV)
		}
	})
}

func BenchmarkProduct(b *testing.B) {
	defer func(was family) { active = was }(active)
	for _, s := range [][3]int{{32, 64, 64}, {64, 64, 153}, {64, 128, 128}} {
		for _, active = range available() {
			b.Run(fmt.Sprintf("%dx%dx%d/%s", s[0], s[1], s[2], Name()), func(b *testing.B) {
				rng := rand.New(rand.NewPCG(1, 2))
				m := s[0]
				n := s[1]
				k := s[2]
				x := noise(rng, m*k)
				w := noise(rng, k*n)
				y := noise(rng, m*n)
				var ours BLAS
				for b.Loop() {
					ours.Sgemm(blas.NoTrans, blas.NoTrans, m, n, k, 1, x, k, w, n, 0, y, n)
				}
				b.ReportMetric(float64(2*m*n*k*b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
			})
		}
	}
}
