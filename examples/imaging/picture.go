package main

import (
	"errors"
	"fmt"
	"image"
	"image/color"
	_ "image/jpeg"
	_ "image/png"
	"io"
	"math"
	"os"
)

// maxPixels keeps a decoded file within a gigabyte or so.
const maxPixels = 1 << 27

type shape struct{ width, height, channels int }

// A picture holds values from 0 to 1 line by line, one to a pixel if it is grey
// and three if not. If missing is not nil, it marks the values that are unknown.
type picture struct {
	shape
	values  []float64
	missing []bool
}

// phantom draws the head of Shepp and Logan (1974) with Toft's contrasts (1996).
func phantom(side int) picture {
	ellipses := []struct{ shade, a, b, x, y, degrees float64 }{
		{1, 0.69, 0.92, 0, 0, 0}, {-0.8, 0.6624, 0.874, 0, -0.0184, 0},
		{-0.2, 0.11, 0.31, 0.22, 0, -18}, {-0.2, 0.16, 0.41, -0.22, 0, 18},
		{0.1, 0.21, 0.25, 0, 0.35, 0}, {0.1, 0.046, 0.046, 0, 0.1, 0},
		{0.1, 0.046, 0.046, 0, -0.1, 0}, {0.1, 0.046, 0.023, -0.08, -0.605, 0},
		{0.1, 0.023, 0.023, 0, -0.606, 0}, {0.1, 0.023, 0.046, 0.06, -0.605, 0},
	}
	p := picture{shape: shape{side, side, 1}, values: make([]float64, side*side)}
	for _, e := range ellipses {
		sin, cos := math.Sincos(e.degrees * math.Pi / 180)
		for i := range p.values {
			x := float64(2*(i%side)+1)/float64(side) - 1 - e.x
			y := 1 - float64(2*(i/side)+1)/float64(side) - e.y
			if math.Hypot((x*cos+y*sin)/e.a, (y*cos-x*sin)/e.b) <= 1 {
				p.values[i] += e.shade
			}
		}
	}
	return p
}

// load reads a PNG or JPEG file, shrunk by a whole factor until no side exceeds
// limit. Pixels that are more than half transparent are missing.
func load(name string, limit int) (picture, error) {
	file, err := os.Open(name)
	if err != nil {
		return picture{}, err
	}
	defer file.Close()
	m, err := decode(file)
	if err != nil {
		return picture{}, fmt.Errorf("cannot read %s as a PNG or JPEG picture: %w", name, err)
	}

	all := m.Bounds()
	factor := (max(all.Dx(), all.Dy())-1)/limit + 1
	p := picture{shape: shape{(all.Dx()-1)/factor + 1, (all.Dy()-1)/factor + 1, 3}}
	if model := m.ColorModel(); model == color.GrayModel || model == color.Gray16Model {
		p.channels = 1
	}
	for k := range p.width * p.height {
		block := image.Rect(0, 0, factor, factor).Add(all.Min).Add(image.Pt(k%p.width, k/p.width).Mul(factor)).Intersect(all)
		var sum [4]float64 // of red, green and blue, each times alpha, and of alpha
		for y := block.Min.Y; y < block.Max.Y; y++ {
			for x := block.Min.X; x < block.Max.X; x++ {
				r, g, b, a := m.At(x, y).RGBA()
				sum = [4]float64{sum[0] + float64(r), sum[1] + float64(g), sum[2] + float64(b), sum[3] + float64(a)}
			}
		}
		for _, v := range sum[:p.channels] {
			p.values = append(p.values, v/max(sum[3], 1))
			p.missing = append(p.missing, sum[3] < 0x8000*float64(block.Dx()*block.Dy()))
		}
	}
	return p, nil
}

// decode checks the picture's size before it spends the memory.
func decode(file io.ReadSeeker) (image.Image, error) {
	config, _, err := image.DecodeConfig(file)
	if err != nil {
		return nil, err
	}
	if pixels := int64(config.Width) * int64(config.Height); pixels == 0 {
		return nil, errors.New("it has no pixels")
	} else if pixels > maxPixels {
		return nil, fmt.Errorf("it has %d x %d pixels, and the limit is %d in all", config.Width, config.Height, maxPixels)
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return nil, err
	}
	m, _, err := image.Decode(file)
	return m, err
}

// paint copies the picture onto a sheet, in the given column and row.
func (p picture) paint(sheet *image.RGBA, column, row int) {
	for k := range p.width * p.height {
		var rgb [3]uint8
		for c := range rgb {
			rgb[c] = uint8(math.Round(255 * min(max(p.values[k*p.channels+c%p.channels], 0), 1)))
		}
		sheet.SetRGBA(column*p.width+k%p.width, row*p.height+k/p.width, color.RGBA{rgb[0], rgb[1], rgb[2], 255})
	}
}

// psnr is the peak signal-to-noise ratio of values, in decibels, over the part of
// the original p that is known. Values count as they are shown, cut to [0, 1].
func (p picture) psnr(values []float64) float64 {
	var squares, count float64
	for i, v := range values {
		if p.missing == nil || !p.missing[i] {
			d := min(max(v, 0), 1) - p.values[i]
			squares, count = squares+d*d, count+1
		}
	}
	return 10 * math.Log10(count/squares)
}
