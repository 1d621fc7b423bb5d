#include "io/report/plot.h"

#include <math.h>

enum { WIDTH = 460, HEIGHT = 300, LEFT = 76, RIGHT = 16, TOP = 10, BOTTOM = 44 };

static const char *const colours[] = {"#1f6fb2", "#d1622b", "#2e8b57", "#a0409a",
                                      "#b08a00", "#4aa3b5", "#c23b4e", "#555"};

/* Its ends are logarithms if it is logarithmic. */
typedef struct axis {
    bool is_log;
    double low, high;
    double from, to; /* in the picture */
} axis;

static double coordinate(const dg_series *series, int which, int i, bool is_log)
{
    const double value = (which ? series->y : series->x)[(ptrdiff_t)i * dg_larger(series->stride, 1)];
    return is_log ? log10(value) : value;
}

static axis axis_of(const dg_plot *plot, int which)
{
    axis a = {which ? plot->log_y : plot->log_x, HUGE_VAL, -HUGE_VAL, which ? HEIGHT - BOTTOM : LEFT,
              which ? TOP : WIDTH - RIGHT};
    for (const dg_series *series = plot->series; series < plot->series + plot->series_count; series++)
        for (int i = 0; i < series->count; i++) {
            const double value = coordinate(series, which, i, a.is_log);
            a.low = isfinite(value) ? fmin(a.low, value) : a.low;
            a.high = isfinite(value) ? fmax(a.high, value) : a.high;
        }
    if (a.low > a.high)
        a.low = a.high = 0;
    /* What is constant but for rounding is drawn as constant. */
    const bool is_flat = a.high - a.low <= 1e-10 * fabs(a.high);
    const double margin = !is_flat                  ? 0.04 * (a.high - a.low)
                          : a.is_log || a.high == 0 ? 1
                                                    : 0.1 * fabs(a.high);
    a.low -= margin;
    a.high += margin;
    return a;
}

static double place(const axis *a, double value)
{
    return a->from + (a->to - a->from) * (value - a->low) / (a->high - a->low);
}

static void write_tick(dg_file *file, const axis *a, int which, double position, double value, int digits)
{
    const double at = place(a, position);
    if (position < a->low || position > a->high)
        return;
    if (which)
        dg_file_format(
            file, "<path class=\"grid\" d=\"M%d %.1fH%d\"/><text x=\"%d\" y=\"%.1f\" text-anchor=\"end\">",
            LEFT, at, WIDTH - RIGHT, LEFT - 6, at + 4);
    else
        dg_file_format(
            file, "<path class=\"grid\" d=\"M%.1f %dV%d\"/><text x=\"%.1f\" y=\"%d\" text-anchor=\"middle\">",
            at, TOP, HEIGHT - BOTTOM, at, HEIGHT - BOTTOM + 16);
    dg_file_format(file, "%.*g</text>\n", digits, value);
}

static void write_ticks(dg_file *file, const axis *a, int which)
{
    const double span = a->high - a->low;
    if (a->is_log) {
        const int every = (int)ceil(span / 6);
        for (int power = (int)floor(a->low); power <= a->high; power++)
            for (int digit = 1; power % every == 0 && digit <= (span < 2 ? 5 : 1); digit += span < 0.7  ? 1
                                                                                            : digit < 2 ? 1
                                                                                                        : 3)
                write_tick(file, a, which, power + log10(digit), digit * pow(10, power), 5);
        return;
    }
    const double unit = pow(10, floor(log10(span / 3))), step = unit * (span > 15 * unit  ? 5
                                                                        : span > 6 * unit ? 2
                                                                                          : 1);
    const int digits = dg_larger(4, (int)ceil(log10(fmax(fabs(a->low), fabs(a->high)) / unit)));
    for (int i = 0; i <= 8; i++) {
        const double value = (ceil(a->low / step) + i) * step + 0.0;
        write_tick(file, a, which, value, value, digits);
    }
}

static void write_series(dg_file *file, const dg_plot *plot, int number, const axis axes[2], bool is_scatter)
{
    const dg_series *series = &plot->series[number];
    const bool only_dots = is_scatter || series->stroke == DG_DOTS;
    const double line_width = series->stroke == DG_BARS ? 14 : 1.6, dot_width = is_scatter  ? 3
                                                                                : only_dots ? 8
                                                                                            : 6;
    for (int dots = only_dots; dots <= (plot->markers || only_dots); dots++) {
        dg_file_format(file,
                       "<path fill=\"none\" stroke-linecap=\"%s\" stroke-linejoin=\"round\" stroke=\"%s\" "
                       "stroke-width=\"%g\"%s d=\"",
                       series->stroke == DG_BARS ? "butt" : "round", colours[number % DG_COUNT(colours)],
                       dots ? dot_width : line_width,
                       series->stroke == DG_DASHED && !dots ? " stroke-dasharray=\"5 5\"" : "");
        for (int i = 0, joined = false; i < series->count; i++) {
            const double x = place(&axes[0], coordinate(series, 0, i, plot->log_x)),
                         y = place(&axes[1], coordinate(series, 1, i, plot->log_y));
            if (isfinite(x + y))
                dg_file_format(file, "%c%.1f %.1f%s", joined && !dots ? 'L' : 'M', x, y, dots ? "h0" : "");
            joined = isfinite(x + y);
        }
        dg_file_text(file, "\"/>\n");
    }
}

static void write_figure(dg_file *file, const dg_plot *plot, bool is_scatter)
{
    const axis axes[2] = {axis_of(plot, 0), axis_of(plot, 1)};
    dg_file_text(file, "<figure><figcaption>");
    dg_file_markup(file, plot->title);
    dg_file_format(file, "</figcaption>\n<svg viewBox=\"0 0 %d %d\" role=\"img\">\n", WIDTH, HEIGHT);
    for (int which = 0; which < 2; which++)
        write_ticks(file, &axes[which], which);
    dg_file_format(
        file, "<path class=\"frame\" d=\"M%d %dV%dH%d\"/><text x=\"%d\" y=\"%d\" text-anchor=\"middle\">",
        LEFT, TOP, HEIGHT - BOTTOM, WIDTH - RIGHT, (LEFT + WIDTH - RIGHT) / 2, HEIGHT - 8);
    dg_file_markup(file, plot->x_label);
    dg_file_text(file, "</text>\n");
    for (int i = 0; i < plot->series_count; i++)
        write_series(file, plot, i, axes, is_scatter);
    dg_file_text(file, "</svg>\n<div class=\"legend\">");
    for (int i = 0; i < plot->series_count && plot->series[i].label; i++) {
        dg_file_format(file, "<span><i style=\"background:%s\"></i>", colours[i % DG_COUNT(colours)]);
        dg_file_markup(file, plot->series[i].label);
        dg_file_text(file, "</span> ");
    }
    dg_file_text(file, "</div></figure>\n");
}

void dg_write_plot(dg_file *file, const dg_plot *plot)
{
    write_figure(file, plot, false);
}

void dg_write_scatter(dg_file *file, const dg_plot *plot)
{
    write_figure(file, plot, true);
}
