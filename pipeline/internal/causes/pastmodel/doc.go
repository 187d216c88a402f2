// Package pastmodel holds a region against its own past: what the same comparison gave at this time of earlier years,
// and how far such forecasts have missed lately.
//
//  1. Lay out the past. It is up to 48 earlier comparisons, and the same time in up to four earlier years. Days keep
//     their weekdays, and are also compared by date and by day of the month. Incomplete periods are left out, and a
//     sum counts per day or weekly figure. Less is read if that would be over five million rows.
//  2. Forecast the move from the control period, or from the latest or a smoothed level. The forecast is no move, the
//     recent median move, that of earlier years, or a blend: whichever has missed least. A time that stood out in
//     earlier years, as a holiday does, overrules it. What happened only once counts only if it is nearer to what
//     came.
//  3. Weigh the miss. The move is taken beside that of all other rows, so what befell everyone drops out. Each miss
//     is measured in what the rows would explain, and held against the earlier misses by Student's t.
//  4. Pick. A crawl lists the regions that departed, and those that account for most deviance are taken in turn.
//     Beside a control period they must depart by 0.5% of the metric. With over 200 grouping sets they fix two
//     dimensions at most.
//
// The causes' forecasts are scaled to add up to that of the whole.
package pastmodel
