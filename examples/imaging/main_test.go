package main

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"image/jpeg"
	"image/png"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
)

var orange = color.NRGBA{255, 102, 0, 255}

func filled(m draw.Image, c color.Color) draw.Image {
	draw.Draw(m, m.Bounds(), image.NewUniform(c), image.Point{}, draw.Src)
	return m
}

func encoded(t *testing.T, m image.Image, asJPEG bool) []byte {
	t.Helper()
	var b bytes.Buffer
	err := png.Encode(&b, m)
	if asJPEG {
		b.Reset()
		err = jpeg.Encode(&b, m, nil)
	}
	if err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

// given puts the data in a file, in a fresh working folder, and returns settings for it.
func given(t *testing.T, data []byte) settings {
	t.Helper()
	t.Chdir(t.TempDir())
	if err := os.WriteFile("in", data, 0o666); err != nil {
		t.Fatal(err)
	}
	return settings{input: "in", output: "out.png", task: "all", size: 16, evaluations: 10}
}

func TestPicturesOfEveryKind(t *testing.T) {
	area := image.Rect(0, 0, 7, 5)
	grey, rgb := []float64{0.4}, []float64{1, 0.4, 0}
	for name, c := range map[string]struct {
		data  []byte
		shape shape
		pixel []float64
	}{
		"colour":      {encoded(t, filled(image.NewRGBA(area), orange), false), shape{7, 5, 3}, rgb},
		"palette":     {encoded(t, image.NewPaletted(area, color.Palette{orange}), false), shape{7, 5, 3}, rgb},
		"translucent": {encoded(t, filled(image.NewNRGBA(area), color.NRGBA{255, 102, 0, 200}), false), shape{7, 5, 3}, rgb},
		"16-bit grey": {encoded(t, filled(image.NewGray16(area), color.Gray{102}), false), shape{7, 5, 1}, grey},
		"JPEG":        {encoded(t, filled(image.NewRGBA(area), orange), true), shape{7, 5, 3}, rgb},
		"grey JPEG":   {encoded(t, filled(image.NewGray(area), color.Gray{102}), true), shape{7, 5, 1}, grey},
		"one pixel":   {encoded(t, filled(image.NewRGBA(image.Rect(0, 0, 1, 1)), orange), false), shape{1, 1, 3}, rgb},
		"long strip":  {encoded(t, filled(image.NewRGBA(image.Rect(0, 0, 2, 100)), orange), false), shape{1, 15, 3}, rgb},
	} {
		t.Run(name, func(t *testing.T) {
			s := given(t, c.data)
			p, err := s.open()
			if err != nil || p.shape != c.shape {
				t.Fatalf("shape %v, want %v; error %v", p.shape, c.shape, err)
			}
			want := slices.Repeat(c.pixel, p.width*p.height)
			if !slices.EqualFunc(p.values, want, func(a, b float64) bool { return math.Abs(a-b) < 0.02 }) {
				t.Errorf("values %.2f, want %v throughout", p.values, c.pixel)
			}
			if err := run(s, io.Discard); err != nil {
				t.Fatal(err)
			}
			if sheet, err := load(s.output, 4096); err != nil || sheet.shape != (shape{2 * p.width, 3 * p.height, 3}) {
				t.Errorf("the output has the shape %v; error %v", sheet.shape, err)
			}
		})
	}
}

func TestTransparentPixelsAreInpainted(t *testing.T) {
	m := filled(image.NewNRGBA(image.Rect(0, 0, 3, 3)), orange)
	m.Set(1, 1, color.Transparent)
	s := given(t, encoded(t, m, false))
	s.task, s.damaged, s.evaluations = "inpaint", true, 300
	if err := run(s, io.Discard); err != nil {
		t.Fatal(err)
	}
	sheet, err := load(s.output, 16)
	if err != nil {
		t.Fatal(err)
	}
	if centre := sheet.values[3*(6+4):][:3]; math.Abs(centre[0]-1)+math.Abs(centre[1]-0.4)+centre[2] > 0.02 {
		t.Errorf("the hole became %.2f, not orange", centre)
	}
}

func TestBadInputIsRefusedAndNothingIsWritten(t *testing.T) {
	area := image.Rect(0, 0, 8, 8)
	good, photo := encoded(t, image.NewGray(area), false), encoded(t, image.NewGray(area), true)
	claiming := func(size string) []byte { // rewrites the height and width in the JPEG's frame header
		return bytes.Replace(photo, []byte("\x08\x00\x08\x00\x08\x01"), []byte("\x08"+size+"\x01"), 1)
	}
	for _, c := range []struct {
		data   []byte
		change func(*settings)
		want   string
	}{
		{nil, nil, "as a PNG or JPEG"},
		{[]byte("GIF89a"), nil, "as a PNG or JPEG"},
		{good[:len(good)-20], nil, "as a PNG or JPEG"},
		{claiming("\xff\xff\xff\xff"), nil, "65535 x 65535"},
		{claiming("\x00\x00\x00\x00"), nil, "no pixels"},
		{encoded(t, image.NewNRGBA(area), false), nil, "transparent all over"},
		{good, func(s *settings) { s.input = "absent" }, "absent"},
		{good, func(s *settings) { s.output = "./in" }, "overwritten"},
		{good, func(s *settings) { s.output = "absent/out.png" }, "cannot write"},
		{good, func(s *settings) { s.input, s.damaged = "", true }, "needs a picture"},
		{good, func(s *settings) { s.output = "." }, "must name a file"},
		{good, func(s *settings) { s.weight = 1e308 }, "-weight"},
		{good, func(s *settings) { s.task = "sharpen" }, "-task"},
		{good, func(s *settings) { s.size = 0 }, "-size"},
		{good, func(s *settings) { s.evaluations = 0 }, "-max-evaluations"},
		{good, func(s *settings) { s.weight = math.NaN() }, "-weight"},
	} {
		s := given(t, c.data)
		if c.change != nil {
			c.change(&s)
		}
		if err := run(s, io.Discard); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got the error %v, want one with %q", err, c.want)
		}
		files, _ := os.ReadDir(".")
		if data, _ := os.ReadFile("in"); len(files) != 1 || !bytes.Equal(data, c.data) {
			t.Errorf("%s: the folder changed", c.want)
		}
	}
}

func TestPSNR(t *testing.T) {
	// The errors are 0.1 and, cut to the range, -0.1. The third value is unknown.
	p := picture{values: []float64{0.5, 0.1, 0}, missing: []bool{false, false, true}}
	if got := p.psnr([]float64{0.6, -3, 1}); math.Abs(got-20) > 1e-9 {
		t.Errorf("got %v dB, want 20", got)
	}
}
