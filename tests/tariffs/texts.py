"""Invented tariffs in the layouts that sellers, converters and scanners produce."""

RETAIL = """\
Taryfa Gaz Nadrzeczny sp. z o.o. w zakresie obrotu paliwami gazowymi

Taryfa nr 4 została zatwierdzona przez Prezesa Urzędu Regulacji Energetyki w dniu 12 grudnia 2024 r.
decyzją nr DRG.DRG-2.4212.91.2024.XY, opublikowana w Biuletynie Branżowym URE nr 120 (1700)
z dnia 13 grudnia 2024 r. i obowiązuje od 1 stycznia 2025 r. do 31 grudnia 2025 r.

1.1. Taryfę ustaliło przedsiębiorstwo energetyczne Gaz Nadrzeczny sp. z o.o. z siedzibą w Przykładowie.

3.2. Ustala się następujące grupy:
Grupa taryfowa Moc umowna b [kWh/h] Roczna ilość umowna a [m3/rok] Liczba odczytów
W-0 b ≤ 110 – –
W-1.1 b ≤ 110 a ≤ 300 1
W-3.6 b ≤ 110 1 200 < a ≤ 8 000 6
W-3.12T b ≤ 110 1 200 < a ≤ 8 000 1
W-5 110 < b ≤ 710 – 12
Z-1.2 b ≤ 110 a ≤ 400 2

5.4. Odbiorcy z grupy taryfowej W-0 mają przedpłatowy układ pomiarowy.

6.2. Odbiorcy przysługują bonifikaty:
a) za odmowę udzielenia informacji o zasadach rozliczeń i o aktualnej
taryfie – 143,11 zł,
b) za przedłużenie terminu rozpatrzenia reklamacji, za każdy dzień
zwłoki – 28,62 zł.

6.5. Za wznowienie dostarczania gazu pobiera się opłatę w wysokości 1 120,50 zł.

7.1. Ceny i stawki opłat abonamentowych
Grupa
taryfowa
Ceny za paliwo gazowe Stawki opłat
abonamentowych
bez akcyzy, z zerową
stawką akcyzy
przeznaczone do
napędu silników
przeznaczone do
celów opałowych
[gr/kWh] [gr/kWh] [gr/kWh] [zł/m-c]
Gaz wysokometanowy, sieć o ciśnieniu do 0,5 MPa
W-0 24,512 27,492 24,902 –
W-1.1 23,965 26,945 24,355 3,35
W-3.6 23,965 26,945 24,355 6,40
W-3.12T 23,965 26,945 24,355 9,86
W-5 23,901 26,881 24,291 1 121,00
Gaz zaazotowany
Z-1.2 23,965 27,155 24,374 4,28

7.2. Ceny i stawki z podatkiem VAT
Grupa taryfowa Ceny bez akcyzy do napędu silników do celów opałowych Abonament
[gr/kWh] [gr/kWh] [gr/kWh] [zł/m-c]
W-1.1 29,477 33,142 29,957 4,12
W-9 29,477 33,142 29,957 4,12
"""

NETWORK = """\
3.1. Grupy
Grupa taryfowa   Moc umowna b [kWh/h]   Roczna ilość a [kWh/rok]
W-1.1_PO         b ≤ 110                a ≤ 3 350
W-5.1_PO         110 < b ≤ 710

6.1. Stawki opłat dystrybucyjnych
Grupa taryfowa   Stawka opłaty stałej               Stawka opłaty zmiennej
                 [zł/m-c]    [gr/(kWh/h) za h]      [gr/kWh]
W-1.1_PO         5,12                               6,204
W-5.1_PO                     0,644                  2,518
"""

HEADER = ["Grupa taryfowa", "Cena bez akcyzy [gr/kWh]", "Cena do celów opałowych [gr/kWh]", "Abonament [zł/m-c]"]
ROWS = [["W-0", "21,400", "21,790", ""], ["W-1", "20,950", "21,340", "4,10"], ["W-2", "20,900", "21,290", "12"]]


def laid_out(separator, *, edge="", line_end="\n", header=HEADER, rows=ROWS):
    return line_end.join(f"{edge}{separator.join(cells)}{edge}" for cells in [header, *rows])
