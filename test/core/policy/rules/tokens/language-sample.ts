/** Words that meet each built-in language's stop words, elisions, normalization and stemming. */
export const LANGUAGE_SAMPLE = [
  "The dog's runners were jumping at www s t",
  "L'avion d'Élise jusqu'aux chevaux mangeaient les D'Abord QU'IL",
  "Dell'arte un'amica gli uomini mangiavano ALL'ora",
  "Die Häuser und Straßen waren größer Mueller",
  "De fiets bromfiets ei kind lichamelijke",
  "Los niños corriendo canciones não falávamos coraçoes correspondente l'institut cantaríamos",
  "b'fhearr n-athair tAthair nAthair h-uile mbád siopadóireacht M'athair",
  "İstanbul'da IŞIK kitapları ve ağacı",
  "och flickorna havnedistriktene undersøgelsen edeltäjiinsä babakocsijáért teadaolevalt zaldiak mendiaren",
  "pánové a městech tirgiem un vaikų ir absenţa şi științele așa peledakan yang",
  "ΟΙ άνθρωποι ΜΆΪΟΣ και Книгами и градовете арծիվներ արծիվներ և",
  "الكتابُ في والمدرسة أحمد ١٢٣ کتاب‌ها می‌خورد كتابهاي درختان پیاوەکان و كوردی",
  "लडकियों और हिन्दी किताबें १२३ মেয়েরা এবং বাড়ী ১২৩",
  "การที่ได้ต้องแสดงว่างานดี ๑๒๓ 一二三四 ｶﾀｶﾅ Ｔｅｓｔ 안녕하세요",
].join(" ");
